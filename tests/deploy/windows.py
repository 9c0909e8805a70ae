"""Takes from this Python what Windows lacks, and then runs the code in its first argument."""

import asyncio  # noqa: F401 - picks its platform's parts as it loads
import os
import select
import signal
import socket
import sys
import time

MODULES = "fcntl grp pty pwd readline resource syslog termios tty"
NAMES = {
    os: """
        O_NOFOLLOW O_NONBLOCK WNOHANG chown fchmod fork getegid geteuid getgid getloadavg getpgid
        getuid killpg mkfifo nice register_at_fork sched_getaffinity sched_setaffinity setsid
        statvfs sysconf
        """,
    select: "epoll poll",
    signal: """
        SIGALRM SIGCHLD SIGCONT SIGHUP SIGKILL SIGPIPE SIGQUIT SIGSTOP SIGTSTP SIGUSR1 SIGUSR2
        SIGWINCH alarm pause pthread_kill pthread_sigmask setitimer
        """,
    socket: "AF_UNIX recv_fds send_fds",
    time: "tzset",
}

if __name__ == "__main__":
    sys.modules.update(dict.fromkeys(MODULES.split()))
    for module, names in NAMES.items():
        for name in names.split():
            vars(module).pop(name, None)
    exec(sys.argv.pop(1))
