package xlsx_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/pagergw/pagergw/internal/xlsx"
)

// These workbooks are written out, for what the libraries of the end-to-end tests do not make.

func workbook(t *testing.T, formatCode, rows string) []byte {
	t.Helper()
	const kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for name, content := range map[string]string{
		"xl/workbook.xml": `<x:workbook xmlns:x="main" xmlns:r="` + kinds + `"><x:sheets><x:sheet name="Staff" sheetId="7" r:id="a"/></x:sheets></x:workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="a" Type="` + kinds + `/worksheet" Target="/xl/Sheet.xml"/>
			<Relationship Id="b" Type="` + kinds + `/sharedStrings" Target="strings.xml"/><Relationship Id="c" Type="` + kinds + `/styles" Target="styles.xml"/></Relationships>`,
		"xl/strings.xml": `<sst><si><r><t>Sam </t></r><r><t>García_x000A_</t></r><rPh><t>samu</t></rPh></si></sst>`,
		"xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode='` + formatCode + `'/></numFmts>
			<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="14"/></cellXfs></styleSheet>`,
		"xl/sheet.xml": "<worksheet><sheetData>" + rows + "</sheetData></worksheet>",
	} {
		file, err := archive.Create(name)
		if err != nil {
			t.Fatal(err)
		}
		_, _ = file.Write([]byte(content)) // Close reports any error
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

func TestCells(t *testing.T) {
	sheets, err := xlsx.Read(workbook(t, "", `
		<row r="3"><c r="B3" t="s"><v>0</v></c><c t="inlineStr"><is><t>007</t></is></c><c r="E3" t="e"><v>#N/A</v></c><c r="XFD3"><v>1</v></c></row>
		<row><c t="str"><f>A1</f><v>x</v></c><c s="2"><v>46391</v></c><c t="b"><v>1</v></c></row><row><c s="1"/></row>`))
	const want = `Staff [{3 ["" "Sam García\n" "007" "" "#N/A"]} {4 ["x" "2027-01-04" "TRUE"]}]`
	if err != nil || len(sheets) != 1 || len(sheets[0].Rows) != 2 {
		t.Fatalf("got %v, %v", sheets, err)
	}
	rows := sheets[0].Rows
	got := fmt.Sprintf("%s [{%d %q} {%d %q}]", sheets[0].Name, rows[0].Number, rows[0].Cells, rows[1].Number, rows[1].Cells)
	if got != want {
		t.Errorf("got %s", got)
	}
}

func TestNumbersKeepTheDigitsThatExcelShows(t *testing.T) {
	for _, c := range []struct{ format, stored, want string }{
		{"General", "4.1555501E9", "4155550100"},
		{"General", "1.5", "1.5"},
		{"General", "1.2345678901234567E+18", "1.2345678901234568E+18"},
		{"0000000", "12345", "0012345"},
		{"0####", "123", "00123"},
		{`00000\ 000000`, "7659123456", "07659123456"},
		{`"0"General`, "765", "0765"},
		{`"415-"000\-0000`, "5550100", "4155550100"},
		{`[&lt;=9999999]###\-####;\(###\)\ ###\-####`, "4155550100", "4155550100"},
		{"#,##0.00", "98765", "98765"},
		{"0.00E+00", "4155550100", "4155550100"},
		{"0.00E+00", "4155560000", "4.15556E+09"},
		{"General", "4155560000", "4155560000"},
		{`[$-409]d\-mmm`, "46391", "2027-01-04"},
	} {
		sheets, err := xlsx.Read(workbook(t, c.format, `<row><c s="1"><v>`+c.stored+`</v></c></row>`))
		if err != nil || sheets[0].Rows[0].Cells[0] != c.want {
			t.Errorf("%+v: got %v, %v", c, sheets, err)
		}
	}
}

func TestADamagedWorkbookIsRefused(t *testing.T) {
	whole := workbook(t, "", "")
	for name, data := range map[string][]byte{
		"cut short": whole[:len(whole)/2], "bad XML": workbook(t, "", "<row>"), "no such string": workbook(t, "", `<row><c t="s"><v>1</v></c></row>`),
	} {
		_, err := xlsx.Read(data)
		if err == nil || !strings.Contains(err.Error(), "damaged") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

// FuzzRead holds that no format and no row makes the reader panic.
func FuzzRead(f *testing.F) {
	f.Add(`"415-"000\-0000`, `<row r="3"><c r="B3" t="s"><v>0</v></c><c s="1"><v>1.5E9</v></c><c r="A3" s="2"><v>46391</v></c></row>`)
	f.Fuzz(func(t *testing.T, formatCode, rows string) {
		sheets, err := xlsx.Read(workbook(t, formatCode, rows))
		if err == nil && len(sheets) != 1 {
			t.Errorf("got %d sheets", len(sheets))
		}
	})
}
