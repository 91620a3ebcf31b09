package port

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"slices"
	"unsafe"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/fdmacd/fdmacd/mac"
)

const tunPath = "/dev/net/tun"

// linuxTAP is an attached interface.
type linuxTAP struct {
	*os.File
	// kernel stays in the interface's network namespace, whichever thread uses it.
	kernel *netlink.Handle
	index  int
}

func openTAPDevice(cfg TAPConfig, log *slog.Logger) (tapDevice, error) {
	fd, err := unix.Open(tunPath, unix.O_RDWR|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, tapError(cfg, fmt.Errorf("open %s: %w", tunPath, err))
	}
	t := new(linuxTAP)
	err = attach(fd, cfg)
	if err == nil {
		t.index, err = configure(cfg, log)
	}
	if err == nil {
		t.kernel, err = netlink.NewHandle(unix.NETLINK_ROUTE)
	}
	if err != nil {
		return nil, errors.Join(tapError(cfg, err), unix.Close(fd))
	}
	// Only an attached descriptor can be polled, so the File comes last.
	t.File = os.NewFile(uintptr(fd), cfg.Name)
	return t, nil
}

// kernelDrops adds up the two places where a frame waits to be read: the interface's
// queueing discipline, and its own queue.
func (t *linuxTAP) kernelDrops() (uint32, error) {
	link, err := t.kernel.LinkByIndex(t.index)
	if err != nil {
		return 0, err
	}
	var drops uint32
	if s := link.Attrs().Statistics; s != nil {
		drops = uint32(s.TxDropped)
	}
	disciplines, err := t.kernel.QdiscList(link)
	for _, d := range disciplines {
		if a := d.Attrs(); a.Parent == netlink.HANDLE_ROOT && a.Statistics != nil && a.Statistics.Queue != nil {
			drops += a.Statistics.Queue.Drops
		}
	}
	return drops, err
}

func (t *linuxTAP) backlogged() bool { return readable(t.File) }

func (t *linuxTAP) Close() error {
	t.kernel.Close()
	return t.File.Close()
}

func attach(fd int, cfg TAPConfig) error {
	request, err := unix.NewIfreq(cfg.Name)
	if err != nil {
		return fmt.Errorf("bad name: %w", err)
	}
	request.SetUint16(unix.IFF_TAP | unix.IFF_NO_PI)
	switch err := unix.IoctlIfreq(fd, unix.TUNSETIFF, request); {
	case errors.Is(err, unix.EBUSY):
		return fmt.Errorf("another program has it open; choose another port.name: %w", err)
	case errors.Is(err, unix.EINVAL):
		return fmt.Errorf("the name is taken by an interface that is not a plain TAP; choose another port.name: %w", err)
	case err != nil:
		return fmt.Errorf("create or attach: %w", err)
	}
	return setHardwareAddress(fd, cfg.Self)
}

// setHardwareAddress goes through the TAP's own descriptor, where it needs no privilege.
func setHardwareAddress(fd int, address mac.Address) error {
	request := struct { // an ifreq that holds a sockaddr; see netdevice(7)
		_       [unix.IFNAMSIZ]byte
		family  uint16
		address mac.Address
		_       [16]byte
	}{family: unix.ARPHRD_ETHER, address: address}
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCSIFHWADDR, uintptr(unsafe.Pointer(&request))); errno != 0 {
		return fmt.Errorf("set the MAC address %v: %w", address, errno)
	}
	return nil
}

// configure changes only what is not so already, and so needs no privilege for an
// interface that was prepared. It returns the interface's index.
func configure(cfg TAPConfig, log *slog.Logger) (index int, err error) {
	link, err := netlink.LinkByName(cfg.Name)
	if err != nil {
		return 0, fmt.Errorf("look it up: %w", err)
	}
	if mtu := link.Attrs().MTU; mtu > mac.MaxPayloadBytes {
		if err := netlink.LinkSetMTU(link, tapMTU); err != nil {
			return 0, fmt.Errorf("lower its MTU of %d, since a frame carries at most %d bytes: %w", mtu, mac.MaxPayloadBytes, err)
		}
		log.Warn("lowered the interface's MTU, which was more than a frame carries", "name", cfg.Name, "from", mtu, "to", tapMTU, "limit", mac.MaxPayloadBytes)
	}
	if cfg.Address.IsValid() {
		ip := cfg.Address.Addr()
		want := netlink.Addr{IPNet: &net.IPNet{IP: ip.AsSlice(), Mask: net.CIDRMask(cfg.Address.Bits(), ip.BitLen())}}
		have, err := netlink.AddrList(link, netlink.FAMILY_ALL)
		if err != nil && !errors.Is(err, netlink.ErrDumpInterrupted) {
			return 0, fmt.Errorf("list its addresses: %w", err)
		}
		if !slices.ContainsFunc(have, want.Equal) {
			if err := netlink.AddrReplace(link, &want); err != nil {
				return 0, fmt.Errorf("add the address %v: %w", cfg.Address, err)
			}
		}
	}
	if link.Attrs().Flags&net.FlagUp == 0 {
		if err := netlink.LinkSetUp(link); err != nil {
			return 0, fmt.Errorf("bring it up: %w", err)
		}
	}
	return link.Attrs().Index, nil
}

// tapError adds the remedy, where the cause is the machine's set-up.
func tapError(cfg TAPConfig, err error) error {
	var remedy string
	switch {
	case errors.Is(err, os.ErrPermission):
		prepare := fmt.Sprintf("ip tuntap add dev %[1]s mode tap user $USER; ip link set %[1]s up", cfg.Name)
		if cfg.Address.IsValid() {
			prepare += fmt.Sprintf("; ip address add %v dev %s", cfg.Address, cfg.Name)
		}
		remedy = fmt.Sprintf(". This needs access to %s, and CAP_NET_ADMIN (run as root, or `setcap cap_net_admin+ep` the program). "+
			"Or have root prepare the interface once (`%s`), or use port.kind=udp, which needs no privilege", tunPath, prepare)
	case errors.Is(err, unix.ENOENT), errors.Is(err, unix.ENODEV):
		remedy = ". Load the tun module (in a container, pass --device " + tunPath + "), or use port.kind=udp"
	}
	return fmt.Errorf("TAP interface %s: %w%s", cfg.Name, err, remedy)
}
