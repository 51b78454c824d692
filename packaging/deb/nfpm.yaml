# Paths are in the folder that packaging/release stages.
name: pagergw
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: comm
priority: optional
maintainer: pagergw <pagergw@example.invalid>
description: |
  SMTP-to-pager gateway
  Takes mail, SNPP, HTTP and TAP, distils each message into a short page, and
  sends it by TAP/IXO, SNPP, WCTP, touch tone, webhook or mail.
depends:
  - init-system-helpers
recommends:
  - ca-certificates
deb:
  predepends:
    - adduser
scripts:
  preinstall: deb/preinst
  postinstall: deb/postinst
  preremove: deb/prerm
  postremove: deb/postrm
contents:
  - src: pagergw
    dst: /usr/bin/pagergw
    file_info: {mode: 0755}
  - src: deb/pagergw.service
    dst: /lib/systemd/system/pagergw.service
    file_info: {mode: 0644}
  - src: share
    dst: /usr/share
    type: tree
  # Any user's "pagergw sendmail" reads smtp.listen from it.
  - src: etc/pagergw.toml
    dst: /etc/pagergw/pagergw.toml
    type: config|noreplace
    file_info: {mode: 0644}
  # These hold carriers' passwords and people's PINs.
  - src: etc/*.csv
    dst: /etc/pagergw/
    type: config|noreplace
    file_info: {mode: 0640, group: pagergw}
