package distill

import "strings"

// These tables are all that the distiller knows of language. Words are in
// lower case and folded to ASCII.

func set(words string) map[string]bool {
	s := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		s[word] = true
	}
	return s
}

func list(phrases string) []string {
	items := strings.Split(phrases, ",")
	for i := range items {
		items[i] = strings.TrimSpace(items[i])
	}
	return items
}

// byWord turns lists of words around.
func byWord[T kind | topic](lists map[T]string) map[string]T {
	all := map[string]T{}
	for k, words := range lists {
		for word := range strings.FieldsSeq(words) {
			all[word] = k
		}
	}
	return all
}

var wordKinds = byWord(map[kind]string{
	trouble: `critical crit fatal emergency disaster severe panic urgent stat down offline unreachable unavailable unresponsive
		fail fails failed failing failure failures fault faults faulted faulty degraded stopped crashed tripped lost outage dead
		denied refused rejected aborted timeout timed expired exceeded exceeds breached overload overheating corrupt corrupted
		missing broken stuck blocked jammed leak leaking flood fire smoke forced firing unable cannot killed shutdown disconnected
		arrest unstable bleeding positive abnormal uncorrectable unreadable
		kritisch storung ausfall ausgefallen fehlgeschlagen notfall dringend critique panne defaut echec urgence critico critica falla fallo urgente`,
	caution: `error errors err exception warning warn alarm alert problem high low major minor hot battery open trouble late overdue
		above below over under rising falling dropped dropping limit threshold restarted rebooted needs need asap immediately now
		fehler warnung alarme erreur alerte alarma alerta`,
	recovery: `ok up resolved recovered recovery cleared restored normal online pass passed succeeded success successful cancelled canceled
		acknowledged ended negative behoben retabli resuelto`,
	place: `room rm bed bay ward unit floor level wing zone building bldg tower site rack suite station line tank pump gate dock
		theatre theater icu nicu picu ccu pacu ed er basement roof raum zimmer halle chambre salle sala cama planta`,
	condition: `if unless until when whenever once before after only except otherwise instead wenn falls si`,
	calendar: `mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday
		jan feb mar apr jun jul aug sep sept oct nov dec january february march april june july august september october november december
		am pm utc gmt est edt cst cdt mst mdt pst pdt cet cest bst`,
	filler: `a an the of to in on at for from by with and or is are was were be been has have had it its this that as i you we your our
		please der die das und ist le la les de du et el en y`,
})

// labelTopics says what a field is about, by the words of its label.
var labelTopics = byWord(map[topic]string{
	who: `host hostname server device node instance name system machine computer source equipment asset object item entity target vm
		sensor point client input channel camera patient pt caller resource service check monitor probe database pool volume disk drive tag ci
		alertname medication drug gerat anlage equipement equipo`,
	where: `location room bed unit site ward floor zone area building department dept destination premises facility standort ort raum lieu salle ubicacion`,
	state: `severity status state priority level urgency condition zustand etat estado`,
	message: `summary description message messages msg error reason cause problem details detail output info information event alarm alert signal
		finding findings impression result comment comments note notes text transcript transcription meldung mensaje mensagem motif`,
	measure: `data value values reading current actual measured temperature temp pressure wert istwert messwert valeur valor`,
	clutter: `date time datetime timestamp sent start started end created opened updated duration id uuid guid serial sn version
		firmware model vendor mac url link account accession arn region type category group folder job rule policy schedule period
		class domain hyperlink namespace statistic fingerprint receiver user contact mailbox length size action datum zeit uhrzeit heure fecha hora`,
})

var (
	emptyLabels = set(`summary description message details output info text transcript transcription`)
	blanks      = map[string]bool{"n/a": true, "na": true, "not applicable": true, "unknown": true, "null": true, "undefined": true, "-": true}
	// idle words make no difference to what a line says.
	idle = set(`the an is are was has been`)
	// qualifiers end a label without changing its topic, as in "Server name".
	qualifiers = set(`name info information number no code s`)
	// pastLabels start the label of what no longer holds.
	pastLabels = set(`previous prev prior old former from`)

	// anonymous senders are known only by their domain.
	anonymous = set(`root admin noreply no-reply no_reply donotreply do-not-reply alert alerts notify notification notifications`)

	greetings    = set(`hi hello hey dear good greetings morning hallo guten sehr liebe lieber bonjour bonsoir hola estimado estimada buenos buenas buongiorno buonasera ciao`)
	greetingEnds = set(`hi hello hey all team there everyone folks morning afternoon evening greetings hallo zusammen bonjour hola`)
	signOffs     = set(`thanks thank you thx many much so again in advance regards best kind kindest warm with wishes cheers sincerely yours
		faithfully truly respectfully and mit freundlichen grussen viele beste grusse gruss mfg danke cordialement bien merci un saludo saludos gracias atentamente cordiali saluti grazie`)
	signOffCores = set(`thanks thank thx regards best wishes cheers sincerely faithfully truly respectfully grussen grusse gruss mfg danke
		cordialement merci saludo saludos gracias atentamente saluti grazie`)
	clientFooters = list(`sent from my, sent from outlook, sent from mail for, sent from yahoo, get outlook for, sent via, sent using, sent by,
		von meinem, envoye de mon, enviado desde`)

	// headings introduce the facts, and say nothing themselves.
	headings = set(`labels annotations details summary description values information info additional alert event message notification`)

	replyPrefixes   = set(`re aw sv antw`)
	forwardPrefixes = set(`fw fwd wg tr rv`)
	forwardMarkers  = list(`forwarded message, weitergeleitete nachricht, weitergeleiteten nachricht, message transfere, message reexpedie, mensaje reenviado`)
	originalMarkers = list(`original message, ursprungliche nachricht, message d'origine, mensaje original`)
	attributions    = list(`wrote:, writes:, schrieb, a ecrit, escribio, ha scritto`)
	fromFields      = set(`from von de`)
	subjectFields   = set(`subject betreff objet asunto`)
	dateFields      = set(`sent date gesendet datum envoye enviado fecha`)
	routingFields   = set(`to cc bcc reply-to importance organization an a para`)

	// linkWords ask the reader to follow a link.
	linkWords = set(`click view see visit open here link url details more acknowledge unsubscribe login log manage console dashboard
		silence source panel listen download follow go`)

	// A sentence with one of these is about the mail, not the matter.
	boilerplate = list(`intended recipient, intended only for, intended solely, named recipient, the addressee, notify the sender,
		tell the sender, contact the sender, protected health, all rights reserved, privacy policy, privacy statement,
		external email, external e-mail, external sender, outside the organi, outside of the organi, outside your organi,
		outside of your organi, click links, click on links, click any link, open attachments, links or attachments,
		recognize the sender, recognise the sender, often get email, learn why this is important, virus-free, consider the environment,
		automated message, automated email, automated e-mail, automated notification, automatic message, automatic notification,
		this email was sent, this e-mail was sent, this message was sent, this email was generated, this message was generated,
		unsubscribe, notification settings, notification preferences, email preferences, trouble viewing, above this line,
		any inconvenience, page 1 of, in mime format, antes de imprimir`)
	// These have everyday uses too, and count only alone, in pairs, or beside one of mailWords.
	doubtful = list(`confidential, privileged, intended for the, received this, receiving this, is prohibited, strictly prohibited,
		disclaimer, copyright, external message, external source, outside our, outside the company, originated from outside,
		originated outside, for viruses, before printing, do not reply, don't reply, do not respond, not monitored, unmonitored,
		automatically generated, generated automatically, auto-generated, stop receiving, in your browser, in a browser, you get this,
		because you are, vertraulich, automatisch generiert, automatisch erstellt, automatisch erzeugt, nicht auf diese, confidentiel,
		ne pas repondre, genere automatiquement, confidencial, no responda, generado automaticamente`)
	// So, probably, is one with several of these.
	mailWords = set(`email emails e-mail e-mails mail message messages notice notification notifications sender recipient recipients addressee
		reply replies replying respond attachment attachments link links click clicking copies copying disclosure distribution dissemination
		unauthorized unauthorised delete destroy mistake contents mailbox inbox liability phishing spam subscribe subscribed subscription
		subscriptions preferences profile receive received receiving privacy policy automated automatically generated
		nachricht absender empfanger antworten klicken courriel destinataire destinataires expediteur cliquez lien liens repondre
		correo mensagem mensaje destinatario remitente enlace enlaces`)
	// selfWords make one of those enough.
	selfWords = set(`this these following you your diese ce vous este`)
	// chatty starts a line of a log that reports nothing wrong.
	chatty = set(`info debug trace notice`)
)
