/* An ODBC driver with the faults that the real ones at hand lack. It has one text column and three
   rows: "short", the number of emoji that the query gives, and NULL. A query reads
   SELECT <declared size> <emoji> <fault>. It can bind nothing, though it claims every extension.
   With OnlyUtf8 in the connection string, it gives UTF-8 whatever is asked for. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NO_FAULT, NO_TOTAL, NO_LENGTH, WILD_LENGTH, ROW_ERROR, GROWS, SHRINKS, CUTS, PAIRS, NARROW };

static long declared, emoji, fault, row, offset, onlyUtf8;
static char message[2000], *code = "HY000";

short SQLAllocHandle(short kind, void *parent, void **handle) { return !(*handle = malloc(1)); }
short SQLFreeHandle(short kind, void *handle) { free(handle); return 0; }
short SQLFreeStmt(void *h, short option) { return 0; }
short SQLSetEnvAttr(void *h, int name, void *value, int size) { return 0; }
short SQLDisconnect(void *h) { return 0; }
short SQLColAttribute(void *h, short c, short f, void *t, short s, short *l, long *n) { return 0; }
short SQLNumResultCols(void *h, short *count) { *count = 1; return 0; }

/* A refused login quotes the whole connection string. */
short SQLDriverConnect(void *h, void *w, char *in, short n, char *o, short s, short *l, short c) {
  onlyUtf8 = strstr(in, "OnlyUtf8") != 0;
  if (!strstr(in, "Refuse")) return 0;
  snprintf(message, sizeof message, "no entry for %.*s", n, in);
  return -1;
}

short SQLGetDiagRec(short kind, void *h, short record, char *state, int *native, char *text,
                    short size, short *length) {
  if (record > 1 || !*message) return 100;
  strcpy(state, code);
  *length = snprintf(text, size, "%s", message);
  return 0;
}

short SQLGetDiagField() { return 100; }

short SQLGetInfo(void *h, short name, void *value, short size, short *length) {
  if (name == 77) strcpy(value, "03.00");
  else memset(value, 0, name == 81 ? 4 : 2);
  if (name == 81) *(int *)value = 15;
  return 0;
}

short SQLGetTypeInfo(void *h, short type) { return onlyUtf8 ? row = 0 : -1; }

short SQLExecDirect(void *h, char *sql, int length) {
  row = 0;
  return sscanf(sql, "SELECT %ld %ld %ld", &declared, &emoji, &fault) == 3 ? 0 : -1;
}

short SQLDescribeCol(void *h, short column, char *name, short size, short *length, short *type,
                     long *width, short *scale, short *nullable) {
  strcpy(name, "v");
  *length = 1, *type = -9, *width = declared, *scale = 0, *nullable = 1;
  return 0;
}

/* Copies what fits of the current row's UTF-16 from `offset`, and returns how much there was. */
static long copy(char *to, long size) {
  if (row == 3) return -1;
  if (onlyUtf8) return strlen(strcpy(to, row == 1 ? "text" : "😀"));
  long left = (row == 1 ? 10 : emoji * 4) - offset, room = (size - 2) & ~1, i;
  if (fault == PAIRS) room -= 4;
  for (i = 0; i < left && i < room; i++, offset++) {
    to[i] = row == 1 ? "s\0h\0o\0r\0t"[offset] : "\x3d\xd8\x00\xde"[offset % 4];
  }
  to[i] = to[i + 1] = 0;
  return left > room && (fault == NO_TOTAL || fault == PAIRS) ? -4 : left;
}

short SQLFetch(void *h) {
  offset = 0;
  if (++row != 2 || fault != ROW_ERROR) return row > 3 ? 100 : 0;
  code = "22012", strcpy(message, "division by zero");
  return 1;
}

short SQLGetData(void *h, short column, short type, char *buffer, long size, long *indicator) {
  if (row == 2 && offset > 0) emoji += (fault == GROWS) - (fault == SHRINKS);
  long length = copy(buffer, size);
  if (row == 2 && fault == WILD_LENGTH) length = -77;
  if (fault == NARROW) *(int *)indicator = length;
  else if (row != 2 || fault != NO_LENGTH) *indicator = length;
  if (row == 2 && fault == CUTS) code = "01004", strcpy(message, "truncated");
  return *message || length == -4 || length > size - 2;
}
