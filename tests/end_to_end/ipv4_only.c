// Loaded into Chromium, which has no flag to stop it from looking for a route to a public IPv6
// address. With this it finds that the system has no IPv6.

#include <errno.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

int socket(int domain, int type, int protocol) {
  if (domain != AF_INET6) return (int)syscall(SYS_socket, domain, type, protocol);
  errno = EAFNOSUPPORT;
  return -1;
}
