package distill_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

type expectation struct {
	Must    []string `json:"must"`
	MustNot []string `json:"must_not"`
	// Misses lists those of the two that the distiller does not meet.
	Misses []string `json:"misses"`
}

// TestSamples holds each folder of mails to its expect.json, at 160 characters.
func TestSamples(t *testing.T) {
	files, _ := filepath.Glob("testdata/*/expect.json")
	if len(files) == 0 {
		t.Fatal("no samples")
	}
	for _, file := range files {
		var expected map[string]expectation
		if err := json.Unmarshal(readFile(t, file), &expected); err != nil {
			t.Fatal(err)
		}
		dir := filepath.Dir(file)
		for name, want := range expected {
			t.Run(filepath.Base(dir)+"/"+name, func(t *testing.T) {
				page := alpha(t, string(readFile(t, filepath.Join(dir, name+".eml"))), 160)
				t.Log(page)
				has := func(s string) bool {
					return strings.Contains(strings.ToLower(page), strings.ToLower(strings.Join(strings.Fields(s), " ")))
				}
				misses := slices.Concat(slices.DeleteFunc(want.Must, has), slices.DeleteFunc(want.MustNot, func(s string) bool { return !has(s) }))
				if !slices.Equal(misses, want.Misses) {
					t.Errorf("it misses %q, and expect.json lists %q", misses, want.Misses)
				}
			})
		}
	}
}

func readFile(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}
