package demo

import (
	"context"
	"fmt"
	"net/http"
	"net/smtp"
	"strings"

	"github.com/pagergw/pagergw/internal/app/gateway"
)

const criticalResult = "From: Chemistry <" + sender + `>
Subject: CRITICAL potassium 6.8 mmol/L, bed 12
X-Pager-Ack: 3s

Call the lab on 555-0142.
`

// showEscalation mails a page that its first pager leaves unanswered, and then acknowledges the fallback's page.
func showEscalation(ctx context.Context, screen *printer, g *gateway.Gateway) error {
	screen.printf("The mail, for \"resident\", whose fallback is \"attending\":\n\n  %s\n", strings.ReplaceAll(strings.TrimSpace(criticalResult), "\n", "\n  "))
	err := smtp.SendMail(g.Address("smtp"), nil, sender, []string{"resident"}, []byte(criticalResult))
	if err != nil {
		return fmt.Errorf("mailing the sample: %w", err)
	}
	err = screen.awaitPages(ctx, 2)
	if err != nil || ctx.Err() != nil {
		return err
	}
	status, err := g.Status(ctx)
	if err != nil || len(status.Acks.Open) == 0 { // the user may have been quicker, at the console
		return err
	}
	code := status.Acks.Open[0].Code
	screen.printf("\nThe resident did not answer in 3 s, so the attending was paged, and phones in code %s.\n", code)
	err = acknowledge(ctx, g.Address("http"), code)
	if err == nil {
		screen.printf("\nAcknowledged by attending. Nobody more is paged.\n")
	}
	return err
}

func acknowledge(ctx context.Context, server, code string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://"+server+"/api/v1/acks/"+code, strings.NewReader(`{"by": "attending"}`))
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("acknowledging the sample: %s", response.Status)
	}
	return nil
}
