package cli

import (
	"encoding/json"
	"errors"

	"github.com/fdmacd/fdmacd/internal/run/require"
)

// requireFlag reads each --require into list.
func requireFlag(list *[]require.Requirement) func(string) error {
	return func(text string) error {
		r, err := require.ParseRequirement(text)
		*list = append(*list, r)
		return err
	}
}

// checkEach applies check to each requirement, with the JSON of a result.
func checkEach(requirements []require.Requirement, r result, check func(require.Requirement, []byte) error) error {
	encoded, err := json.Marshal(r)
	if err != nil {
		return err
	}
	var failures []error
	for _, requirement := range requirements {
		failures = append(failures, check(requirement, encoded))
	}
	return errors.Join(failures...)
}
