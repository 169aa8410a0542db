#pragma once
#include <taut/posix.h>
#include <taut/timespec.h>
struct stat {
  dev_t st_dev;
#ifdef __LP64__
  ino_t st_ino;
  nlink_t st_nlink;
  mode_t st_mode;
#else
  short __pad1;
  unsigned long __short_ino[sizeof(ino_t) / 8];
#if _FILE_OFFSET_BITS + 0 != 64
  ino_t st_ino;
#endif
  mode_t st_mode;
  nlink_t st_nlink;
#endif
  uid_t st_uid;
  gid_t st_gid;
  dev_t st_rdev;
#ifndef __LP64__
  short __pad2;
#endif
  off_t st_size;
  blksize_t st_blksize;
  blkcnt_t st_blocks;
  struct timespec st_atim, st_mtim, st_ctim;
#if !defined __LP64__ && _FILE_OFFSET_BITS + 0 == 64
  ino_t st_ino;
#else
  long __reserved[sizeof(long) == 8 ? 3 : 2];
#endif
};
#define st_atime st_atim.tv_sec
#define st_mtime st_mtim.tv_sec
#define st_ctime st_ctim.tv_sec
#define __TAUT_IS_KIND(mode, kind) (((mode) >> 12 & 15) == kind)
#define S_ISFIFO(mode) __TAUT_IS_KIND(mode, 1)
#define S_ISCHR(mode) __TAUT_IS_KIND(mode, 2)
#define S_ISDIR(mode) __TAUT_IS_KIND(mode, 4)
#define S_ISBLK(mode) __TAUT_IS_KIND(mode, 6)
#define S_ISREG(mode) __TAUT_IS_KIND(mode, 8)
#define S_ISLNK(mode) __TAUT_IS_KIND(mode, 10)
#define S_ISSOCK(mode) __TAUT_IS_KIND(mode, 12)
int stat(const char *, struct stat *), lstat(const char *, struct stat *), fstat(int, struct stat *);
int chmod(const char *, mode_t), fchmod(int, mode_t), mkdir(const char *, mode_t), mkfifo(const char *, mode_t);
mode_t umask(mode_t);
