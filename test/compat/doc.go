// Package compat fails when a name of the last release changes or goes: an exported Go
// name, a command, flag, setting, JSON key, metric or route. The names are kept under
// testdata, so the tests need no git history. `make release-names` writes them anew.
package compat
