/* The little of MinGW's library that the runtime needs beyond ucrtbase.dll. Building the whole takes minutes. */
#include <stdarg.h>
#include <stddef.h>

double sin(double), cos(double);
int __stdio_common_vsprintf(unsigned long long, char *, size_t, const char *, void *, va_list);

void sincos(double angle, double *sine, double *cosine)
{
    volatile double same = angle; /* Or the compiler would turn these two calls into one of this function. */
    *sine = sin(angle);
    *cosine = cos(same);
}

int vsnprintf(char *text, size_t size, const char *format, va_list arguments)
{
    const unsigned long long as_in_c99 = 2;
    return __stdio_common_vsprintf(as_in_c99, text, size, format, NULL, arguments);
}

/* The stack probe. Windows grows a stack one page at a time, so a function whose frame is longer first has this
 * touch each page of it. The length is in rax, and no register may change. */
__asm__(".text\n"
        ".globl ___chkstk_ms\n"
        "___chkstk_ms:\n"
        "    pushq %r10\n"
        "    pushq %r11\n"
        "    movq %rsp, %r10\n"
        "    leaq 24(%rsp), %r11\n"
        "    subq %rax, %r11\n"
        "1:  subq $4096, %r10\n"
        "    cmpq %r11, %r10\n"
        "    cmovb %r11, %r10\n"
        "    cmpb $0, (%r10)\n"
        "    cmpq %r11, %r10\n"
        "    ja 1b\n"
        "    popq %r11\n"
        "    popq %r10\n"
        "    ret\n");
