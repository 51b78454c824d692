package advice

import (
	"errors"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
)

func explainFile(err error) (explanation, bool) {
	failure, isOfFile := errors.AsType[*fs.PathError](err)
	if !isOfFile {
		return explanation{}, false
	}
	what, remedy := describeFile(failure)
	return explanation{failure, failure.Path + ": " + what, remedy}, true
}

// WithoutPath is [Explain] for the error of one file, whose path the caller names.
func WithoutPath(err error) error {
	failure, isOfFile := errors.AsType[*fs.PathError](err)
	if !isOfFile {
		return err
	}
	what, remedy := describeFile(failure)
	if remedy != "" {
		what += "; " + remedy
	}
	return reworded{what, failure.Err}
}

func describeFile(failure *fs.PathError) (what, remedy string) {
	switch {
	case errors.Is(failure, fs.ErrNotExist) && failure.Op == "mkdir":
		return "the folder cannot be made there", "choose another place"
	case errors.Is(failure, fs.ErrNotExist):
		return describeMissing(failure.Path)
	case errors.Is(failure, fs.ErrPermission):
		return "permission denied to the user " + userName(), "give that user access, or run this as one who has it"
	case errors.Is(failure, syscall.EISDIR):
		return "it is a directory", "name a file"
	case errors.Is(failure, syscall.ENOSPC):
		return failure.Err.Error(), "free some space on that disk"
	case errors.Is(failure, syscall.EROFS):
		return failure.Err.Error(), "choose another place, or under systemd add this one to ReadWritePaths"
	}
	return failure.Err.Error(), ""
}

// describeMissing names the folder in full, since a relative path often starts elsewhere than was meant.
func describeMissing(path string) (what, remedy string) {
	if strings.HasPrefix(path, "/dev/") {
		return syscall.ENOENT.Error(), "check that it is plugged in, and has this name"
	}
	folder, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return "no such file", "check the path"
	}
	_, err = os.Stat(folder)
	if err != nil {
		return "no such file, since there is no folder " + folder, "check the path"
	}
	if filepath.IsAbs(path) {
		return "no such file in " + folder, "check its name"
	}
	return "no such file in " + folder, "check its name, or give its whole path"
}

func userName() string {
	current, err := user.Current()
	if err != nil {
		return strconv.Itoa(os.Getuid())
	}
	return current.Username
}
