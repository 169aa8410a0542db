#pragma once
#include <features.h>
typedef int sig_atomic_t;
typedef void (*__sighandler_t)(int);
#define SIG_ERR ((__sighandler_t)-1)
#define SIG_DFL ((__sighandler_t)0)
#define SIG_IGN ((__sighandler_t)1)
__sighandler_t signal(int, __sighandler_t);
int raise(int);

#if __TAUT_POSIX
#include <taut/posix.h>
#include <taut/sigset.h>
#include <taut/threads.h>
#include <taut/timespec.h>
union sigval { int sival_int; void *sival_ptr; };
typedef struct {
  int si_signo, si_errno, si_code;
  union {
    struct { pid_t si_pid; uid_t si_uid; union { int si_status; union sigval si_value; }; };
    struct { long si_band; int si_fd; };
    void *si_addr;
    int __pad[sizeof(long) == 8 ? 28 : 29];
  };
} siginfo_t;
struct sigaction {
  union { __sighandler_t sa_handler; void (*sa_sigaction)(int, siginfo_t *, void *); };
  sigset_t sa_mask;
  int sa_flags;
  void (*sa_restorer)(void);
};
struct sigevent {
  union sigval sigev_value;
  int sigev_signo, sigev_notify;
  union {
    struct { void (*sigev_notify_function)(union sigval); pthread_attr_t *sigev_notify_attributes; };
    int __pad[sizeof(long) == 8 ? 12 : 13];
  };
};
typedef struct { void *ss_sp; int ss_flags; size_t ss_size; } stack_t;
#define si_pid si_pid
#define si_uid si_uid
#define si_status si_status
#define si_value si_value
#define si_band si_band
#define si_fd si_fd
#define si_addr si_addr
#define sa_handler sa_handler
#define sa_sigaction sa_sigaction
#define sigev_notify_function sigev_notify_function
#define sigev_notify_attributes sigev_notify_attributes
int kill(pid_t, int), sigaction(int, const struct sigaction *, struct sigaction *);
int sigemptyset(sigset_t *), sigfillset(sigset_t *), sigaddset(sigset_t *, int);
int sigdelset(sigset_t *, int), sigismember(const sigset_t *, int), sigpending(sigset_t *);
int sigprocmask(int, const sigset_t *, sigset_t *), sigsuspend(const sigset_t *);
int sigwait(const sigset_t *, int *), pthread_sigmask(int, const sigset_t *, sigset_t *);
#endif
#if __TAUT_MISC
typedef __sighandler_t sig_t;
#endif
#if __TAUT_GNU
typedef __sighandler_t sighandler_t;
#endif
