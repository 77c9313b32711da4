// Searches a sequence for the best local alignment of a read, by Smith and Waterman's method with
// affine gaps. It exits with an error if it misses the place that the read was taken from.

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { kGenome = 60000, kRead = 500, kOrigin = 41000 };
enum { kMatch = 2, kMismatch = -3, kGapOpen = 5, kGapExtend = 2 };

static char genome[kGenome];
static char sample[kRead];

static uint32_t Random(void) {
  static uint32_t state = 1;
  state = state * 1664525 + 1013904223;
  return state >> 16;
}

static int Max(int a, int b) { return a > b ? a : b; }

// Gives the best score of an alignment that ends at this base.
static int Advance(char base, int* score, int* deletion) {
  static int direct[kRead + 1];
  for (int i = 1; i <= kRead; ++i) {
    deletion[i] = Max(deletion[i] - kGapExtend, score[i] - kGapOpen);
    const int diagonal = score[i - 1] + (sample[i - 1] == base ? kMatch : kMismatch);
    direct[i] = Max(Max(diagonal, deletion[i]), 0);
  }
  int insertion = 0;
  int best = 0;
  for (int i = 1; i <= kRead; ++i) {
    insertion = Max(insertion - kGapExtend, direct[i - 1] - kGapOpen);
    score[i] = Max(direct[i], insertion);
    best = Max(best, score[i]);
  }
  return best;
}

int main(void) {
  for (int i = 0; i < kGenome; ++i) genome[i] = "ACGT"[Random() % 4];
  for (int i = 0; i < kRead; ++i) sample[i] = Random() % 20 == 0 ? 'N' : genome[kOrigin + i];

  static int score[kRead + 1];
  static int deletion[kRead + 1];
  int best = 0;
  int end = 0;
  for (int i = 0; i < kGenome; ++i) {
    const int here = Advance(genome[i], score, deletion);
    if (here > best) end = i + 1;
    best = Max(best, here);
  }
  printf("score %d, ending at %d\n", best, end);
  return abs(end - (kOrigin + kRead)) < 10 ? EXIT_SUCCESS : EXIT_FAILURE;
}
