package structure

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	codeBlock    = regexp.MustCompile("(?s)```.*?```")
	markdownLink = regexp.MustCompile(`\]\(([^)]+)\)`)
	headingLine  = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnchor  = regexp.MustCompile(`[^a-z0-9 _-]`)
	manualPage   = regexp.MustCompile(`docs/[a-z/-]+\.md`)
)

// readProse returns a page of the manual without its blocks of code.
func readProse(t *testing.T, page string) string {
	t.Helper()
	text, err := os.ReadFile("../../" + page)
	if err != nil {
		t.Error(err)
	}
	return codeBlock.ReplaceAllString(string(text), "")
}

// anchors returns the names by which a page's headings can be linked to, as GitHub makes them.
func anchors(prose string) (names []string) {
	for _, heading := range headingLine.FindAllStringSubmatch(prose, -1) {
		words := notInAnchor.ReplaceAllString(strings.ToLower(heading[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}

// docsPages returns the pages under docs, as paths from the top of the repository.
func docsPages() []string {
	top, _ := fs.Glob(os.DirFS("../.."), "docs/*.md")
	deeper, _ := fs.Glob(os.DirFS("../.."), "docs/*/*.md")
	return slices.Concat(top, deeper)
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	for _, page := range append(docsPages(), "README.md") {
		for _, link := range markdownLink.FindAllStringSubmatch(readProse(t, page), -1) {
			if strings.Contains(link[1], "://") {
				continue
			}
			file, anchor, _ := strings.Cut(link[1], "#")
			target := page
			if file != "" {
				target = path.Join(path.Dir(page), file)
			}
			_, err := os.Stat("../../" + target)
			if err != nil {
				t.Errorf("%s links to %s, which does not exist", page, link[1])
			} else if anchor != "" && !slices.Contains(anchors(readProse(t, target)), anchor) {
				t.Errorf("%s links to %s, which has no such heading", page, link[1])
			}
		}
	}
}

func TestTheReadmeListsEveryPageOfTheManual(t *testing.T) {
	readme := readProse(t, "README.md")
	for _, page := range docsPages() {
		if !strings.Contains(readme, "("+page+")") {
			t.Errorf("the README has no link to %s", page)
		}
	}
}

// Errors, help texts and starter files send the reader to the manual.
func TestThePagesThatTheProgramNamesExist(t *testing.T) {
	files, _ := fs.Glob(os.DirFS("../.."), "cmd/pagergw/starter/*")
	for _, source := range readSources(t) {
		files = append(files, source.path)
	}
	pages := docsPages()
	for _, file := range files {
		text, err := os.ReadFile("../../" + file)
		if err != nil {
			t.Fatal(err)
		}
		for _, page := range manualPage.FindAllString(string(text), -1) {
			if !slices.Contains(pages, page) {
				t.Errorf("%s names %s, which does not exist", file, page)
			}
		}
	}
}
