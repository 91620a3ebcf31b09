# Read by build.sh, which sets the variables and fills dist/root.
name: fdmacd
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: hamradio
priority: optional
maintainer: The fdmacd project <${EMAIL}>
description: |
  full-duplex cognitive-radio MAC daemon
  fdmacd borrows the gaps in a licensed user's channel. It senses while it
  transmits, and leaves the air when that user returns. It drives USRP and
  LimeSDR radios through SoapySDR, and has a simulated channel built in.
  Installing it starts nothing.
depends:
  - libc6 (>= ${GLIBC})
  - passwd
recommends:
  - libsoapysdr0.8
suggests:
  - soapysdr0.8-module-uhd
  - soapysdr0.8-module-lms7
  - uhd-host
contents:
  - src: dist/root/usr
    dst: /usr
    type: tree
  - src: /usr/share/doc/fdmacd/deploy/examples
    dst: /usr/share/doc/fdmacd/examples
    type: symlink
  - src: deploy/package/fdmacd.yaml
    dst: /etc/fdmacd/fdmacd.yaml
    type: config|noreplace
    file_info:
      mode: 0644
scripts:
  postinstall: deploy/package/postinst
  preremove: deploy/package/prerm
  postremove: deploy/package/postrm
