// What the peers' harnesses share: a clock, and reading the files that a suite writes for them.
#pragma once
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static inline double seconds_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static inline void fail(const char *what, const char *detail) {
  fprintf(stderr, "%s %s\n", what, detail);
  exit(1);
}

// Reads a whole file of records of `size` bytes.
static inline void *read_records(const char *path, size_t size, size_t *count) {
  FILE *file = fopen(path, "rb");
  if (file == NULL || fseek(file, 0, SEEK_END) != 0) fail("cannot open", path);
  *count = ftell(file) / size;
  rewind(file);
  void *records = malloc(*count * size + 1);
  if (fread(records, size, *count, file) != *count) fail("cannot read", path);
  fclose(file);
  return records;
}
