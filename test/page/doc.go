// Package page checks the daemon's live page in a real browser.
package page
