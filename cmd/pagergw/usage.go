package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/pagergw/pagergw/internal/lazy"
	"github.com/pagergw/pagergw/internal/setting"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// This file words the mistakes in a command line, in place of cobra and pflag.

// takes returns a check that a command has from least to most arguments. The command's Use names them.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			missing := strings.TrimSuffix(strings.Fields(cmd.Use)[1+len(args)], "...")
			return fmt.Errorf("%s is missing after %q", missing, cmd.CommandPath())
		case len(args) <= most:
			return nil
		case cmd.HasSubCommands():
			return unknownCommand(cmd, args[0])
		case strings.HasSuffix(args[most], ".toml"):
			return fmt.Errorf("a config file is named with a flag: --config %s", args[most])
		case most == 0:
			return fmt.Errorf("%q takes only flags, and not %q; put quotes around a value that has spaces", cmd.CommandPath(), args[0])
		}
		return fmt.Errorf("%q is one word too many; put quotes around a value that has spaces", args[most])
	}
}

// parseID reads the ID of a page, an override or a silence, like "41" or "#41".
func parseID(arg string) (uint64, error) {
	return strconv.ParseUint(strings.TrimPrefix(arg, "#"), 10, 63)
}

// unknownCommand names the command that may have been meant, or else all of parent's.
func unknownCommand(parent *cobra.Command, name string) error {
	var names []string
	for _, child := range parent.Commands() {
		if child.IsAvailableCommand() {
			names = append(names, child.Name())
		}
	}
	return fmt.Errorf("%q has no command %q%s", parent.CommandPath(), name, setting.Suggest(name, names))
}

// flagValues describes a good value for each of pflag's types that can have a bad one.
var flagValues = map[string]string{
	"int":      "a whole number",
	"bool":     `"true" or "false"; the flag alone means true`,
	"duration": `a length of time such as "90s" or "2m"`,
	"ip":       `an IP address such as "192.0.2.7"`,
}

// explainFlag rewords an error from parsing a command's flags.
func explainFlag(cmd *cobra.Command, err error) error {
	invalid, isInvalid := errors.AsType[*pflag.InvalidValueError](err)
	bare, isBare := errors.AsType[*pflag.ValueRequiredError](err)
	unknown, isUnknown := errors.AsType[*pflag.NotExistError](err)
	switch {
	case isInvalid && flagValues[invalid.GetFlag().Value.Type()] != "":
		flag := invalid.GetFlag()
		return fmt.Errorf("--%s: %q is not %s", flag.Name, invalid.GetValue(), flagValues[flag.Value.Type()])
	case isBare:
		_, usage := pflag.UnquoteUsage(bare.GetFlag())
		return fmt.Errorf("--%s needs a value: %s", bare.GetFlag().Name, usage)
	case isUnknown && cmd.HasSubCommands():
		return fmt.Errorf("%w; name the command first", err)
	case isUnknown && unknown.GetSpecifiedShortnames() != "":
		return fmt.Errorf(`unknown flag: -%s; a flag's name takes two hyphens, and text that starts with one goes after "--"`, unknown.GetSpecifiedShortnames())
	case isUnknown:
		return fmt.Errorf("%w%s", err, setting.Suggest("--"+unknown.GetSpecifiedName(), flagNames(cmd)))
	}
	return err
}

func flagNames(cmd *cobra.Command) (names []string) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if !flag.Hidden {
			names = append(names, "--"+flag.Name)
		}
	})
	return names
}

// Cobra has no types for its errors about flags that must or must not come together.
var (
	missingFlags  = lazy.Regexp(`^required flag\(s\) (.+) not set$`)
	missingChoice = lazy.Regexp(`^at least one of the flags in the group \[(.+)\] is required$`)
	rivalFlags    = lazy.Regexp(`^if any flags in the group \[(.+?)\] are set none of the others can be`)
)

// explainFlagGroups rewords an error about the flags that a command needs, and reports whether it was one.
func explainFlagGroups(message string) (string, bool) {
	list := func(names, conjunction string) string {
		separators := strings.NewReplacer(`"`, "", ",", "")
		return "--" + strings.Join(strings.Fields(separators.Replace(names)), conjunction+"--")
	}
	missing, choice, rivals := missingFlags().FindStringSubmatch(message), missingChoice().FindStringSubmatch(message), rivalFlags().FindStringSubmatch(message)
	switch {
	case missing != nil:
		return "give " + list(missing[1], " and "), true
	case choice != nil:
		return "give " + list(choice[1], " or "), true
	case rivals != nil:
		return "give only one of " + list(rivals[1], " and "), true
	}
	return message, false
}

// usageHint returns the lines that follow a mistake in a command line: the command's first example, and where its help is.
func usageHint(cmd *cobra.Command) string {
	help := fmt.Sprintf("Try '%s --help'.\n", cmd.CommandPath())
	example, _, _ := strings.Cut(cmd.Example, "\n")
	if example == "" {
		return help
	}
	return "For example:\n" + example + "\n" + help
}
