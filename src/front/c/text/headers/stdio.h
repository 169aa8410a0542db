#pragma once
#include <features.h>
#include <taut/file.h>
#include <taut/size.h>
typedef struct { long __pos; int __state[2]; } fpos_t;
extern FILE *stdin, *stdout, *stderr;

int remove(const char *), rename(const char *, const char *);
FILE *tmpfile(void), *fopen(const char *, const char *), *freopen(const char *, const char *, FILE *);
char *tmpnam(char *);
int fclose(FILE *), fflush(FILE *), setvbuf(FILE *, char *, int, size_t);
void setbuf(FILE *, char *);

int printf(const char *, ...), vprintf(const char *, __builtin_va_list);
int fprintf(FILE *, const char *, ...), vfprintf(FILE *, const char *, __builtin_va_list);
int sprintf(char *, const char *, ...), vsprintf(char *, const char *, __builtin_va_list);
int snprintf(char *, size_t, const char *, ...), vsnprintf(char *, size_t, const char *, __builtin_va_list);
int scanf(const char *, ...), vscanf(const char *, __builtin_va_list);
int fscanf(FILE *, const char *, ...), vfscanf(FILE *, const char *, __builtin_va_list);
int sscanf(const char *, const char *, ...), vsscanf(const char *, const char *, __builtin_va_list);

int getchar(void), getc(FILE *), fgetc(FILE *), ungetc(int, FILE *);
int putchar(int), putc(int, FILE *), fputc(int, FILE *), puts(const char *), fputs(const char *, FILE *);
char *fgets(char *, int, FILE *);
size_t fread(void *, size_t, size_t, FILE *), fwrite(const void *, size_t, size_t, FILE *);
int fseek(FILE *, long, int), fgetpos(FILE *, fpos_t *), fsetpos(FILE *, const fpos_t *);
long ftell(FILE *);
int feof(FILE *), ferror(FILE *);
void rewind(FILE *), clearerr(FILE *), perror(const char *);

#if __TAUT_POSIX
#include <taut/posix.h>
typedef __builtin_va_list va_list;
FILE *fdopen(int, const char *), *popen(const char *, const char *);
FILE *fmemopen(void *, size_t, const char *), *open_memstream(char **, size_t *);
int fileno(FILE *), pclose(FILE *), fseeko(FILE *, off_t, int);
off_t ftello(FILE *);
int dprintf(int, const char *, ...), vdprintf(int, const char *, va_list);
ssize_t getline(char **, size_t *, FILE *), getdelim(char **, size_t *, int, FILE *);
int getc_unlocked(FILE *), getchar_unlocked(void), putc_unlocked(int, FILE *), putchar_unlocked(int);
void flockfile(FILE *), funlockfile(FILE *);
#endif
#if __TAUT_MISC
void setbuffer(FILE *, char *, size_t), setlinebuf(FILE *);
#endif
#if __TAUT_GNU
int asprintf(char **, const char *, ...), vasprintf(char **, const char *, va_list);
#endif
