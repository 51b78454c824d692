package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
)

// release is set by packaging/release, with -ldflags -X.
var release string

// packagingCommands is empty in the shipped binary; see manpages.go.
var packagingCommands []*cobra.Command

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version", Args: takes(0, 0),
		Run: func(*cobra.Command, []string) { fmt.Println("pagergw version", version()) },
	}
}

// version is what --version prints after the program's name.
func version() string {
	built := ""
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "(devel)" {
		built = strings.TrimPrefix(info.Main.Version, "v")
	}
	return fmt.Sprintf("%s (%s %s/%s)", cmp.Or(release, built, "devel"), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
