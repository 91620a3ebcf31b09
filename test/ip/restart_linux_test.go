package ip

import (
	"net"
	"os"
	"runtime"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/fdmacd/fdmacd/internal/testrig"
)

// startNode0 returns a daemon that has joined the ether.
func startNode0(t *testing.T, socket, sets string) *process {
	t.Helper()
	p := start(t, "radio.ether="+socket+" radio.node=0 "+knownFloor+" "+sets, "run")
	p.AwaitLog("running")
	return p
}

func TestAKilledEtherAndUDPDaemonStartAgain(t *testing.T) {
	ether, socket := startEther(t, "")
	daemon := startNode0(t, socket, "port.kind=udp port.listen=127.0.0.1:0 http.listen=127.0.0.1:0")
	page := daemon.HTTP()
	same := "port.kind=udp port.listen=" + daemon.AwaitLog(`listen=(\S+)\s`)[1] + " http.listen=" + page
	watcher, err := net.Dial("tcp", page) // which outlives the daemon, and so holds on to its port
	check(t, err)
	defer func() { check(t, watcher.Close()) }()
	testrig.Fetch(t, "http://"+page+"/api/status")

	daemon.Kill()
	daemon = startNode0(t, socket, same)

	ether.Kill()
	daemon.AwaitLog("it has gone without ending its run")
	if status := daemon.ExitCode(); status != 1 {
		t.Errorf("without its ether, the daemon ended with status %d", status)
	}
	_, err = os.Stat(socket)
	check(t, err)
	ether = start(t, "", "ether", "--socket", socket)
	ether.AwaitLog("listening")
	startNode0(t, socket, same).stop()
	ether.stop()
}

func TestAKilledTAPDaemonStartsAgain(t *testing.T) {
	testrig.Root(t)
	ether, socket := startEther(t, "")
	runtime.LockOSThread() // for good: the daemons inherit this thread's namespace
	check(t, unix.Unshare(unix.CLONE_NEWNET))
	for range 2 {
		daemon := startNode0(t, socket, "port.kind=tap port.address=10.77.0.1/24 http.listen=")
		link, err := net.InterfaceByName("fdmac0")
		if check(t, err); link.Flags&net.FlagUp == 0 {
			t.Errorf("the interface is %v", link.Flags)
		}
		daemon.Kill()
	}
	ether.stop()
}
