#pragma once
#include <taut/posix.h>
typedef __INTPTR_TYPE__ intptr_t;
ssize_t read(int, void *, size_t), write(int, const void *, size_t);
off_t lseek(int, off_t, int);
int close(int), pipe(int[2]), dup(int), dup2(int, int), isatty(int), fsync(int), pause(void);
int access(const char *, int), unlink(const char *), rmdir(const char *), chdir(const char *);
int link(const char *, const char *), chown(const char *, uid_t, gid_t), setuid(uid_t), setgid(gid_t);
int execl(const char *, const char *, ...), execlp(const char *, const char *, ...);
int execv(const char *, char *const[]), execvp(const char *, char *const[]);
int execve(const char *, char *const[], char *const[]);
char *getcwd(char *, size_t), *ttyname(int), *getlogin(void);
unsigned sleep(unsigned), alarm(unsigned);
pid_t fork(void), getpid(void), getppid(void), getpgrp(void), setsid(void);
uid_t getuid(void), geteuid(void);
gid_t getgid(void), getegid(void);
long sysconf(int), pathconf(const char *, int), fpathconf(int, int);
void _exit(int);
#if __TAUT_POSIX
#include <taut/getopt.h>
ssize_t pread(int, void *, size_t, off_t), pwrite(int, const void *, size_t, off_t);
ssize_t readlink(const char *, char *, size_t);
int symlink(const char *, const char *), truncate(const char *, off_t), ftruncate(int, off_t);
int gethostname(char *, size_t), fdatasync(int);
#endif
#if __TAUT_MISC
int usleep(useconds_t), getpagesize(void), nice(int), daemon(int, int), brk(void *);
void *sbrk(intptr_t), sync(void);
long syscall(long, ...);
#endif
#if __TAUT_GNU
extern char **environ;
#endif
