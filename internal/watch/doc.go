// Package watch groups the views of a running network: metrics, status, the live page and
// captures. They read snapshots and lock-free queues, so none can hold up the samples.
//
// Its packages may import base, stack, truth, files and run. Start with status for a view
// that reads snapshots, or with capture for one that taps the nodes.
package watch
