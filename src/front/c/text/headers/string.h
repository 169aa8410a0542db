#pragma once
#include <features.h>
#include <taut/size.h>
void *memcpy(void *, const void *, size_t), *memmove(void *, const void *, size_t);
void *memset(void *, int, size_t), *memchr(const void *, int, size_t);
int memcmp(const void *, const void *, size_t), strcoll(const char *, const char *);
int strcmp(const char *, const char *), strncmp(const char *, const char *, size_t);
char *strcpy(char *, const char *), *strncpy(char *, const char *, size_t);
char *strcat(char *, const char *), *strncat(char *, const char *, size_t);
char *strchr(const char *, int), *strrchr(const char *, int), *strstr(const char *, const char *);
char *strpbrk(const char *, const char *), *strtok(char *, const char *), *strerror(int);
size_t strlen(const char *), strxfrm(char *, const char *, size_t);
size_t strspn(const char *, const char *), strcspn(const char *, const char *);

#if __TAUT_POSIX
size_t strnlen(const char *, size_t);
char *strdup(const char *), *strndup(const char *, size_t), *strtok_r(char *, const char *, char **);
char *stpcpy(char *, const char *), *stpncpy(char *, const char *, size_t), *strsignal(int);
#endif
#if __TAUT_XOPEN
void *memccpy(void *, const void *, int, size_t);
#endif
#if __TAUT_MISC
#include <strings.h>
char *strsep(char **, const char *);
void explicit_bzero(void *, size_t);
#endif
#if __TAUT_GNU
void *mempcpy(void *, const void *, size_t), *memrchr(const void *, int, size_t);
void *memmem(const void *, size_t, const void *, size_t);
char *strcasestr(const char *, const char *), *strchrnul(const char *, int), *strerror_r(int, char *, size_t);
#elif __TAUT_POSIX
int strerror_r(int, char *, size_t);
#endif
