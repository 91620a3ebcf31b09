// Package unattended tests what a daemon meets when it runs for days with nobody watching:
// a crash, a full disk, and time itself.
package unattended
