// A request passes through dozens of small functions, more than a compiler inlines unasked. These
// marks compile a hot path as one function, as far as its translation unit reaches.
//
// Some local structs on these paths are not const, because GCC 12 would keep them in memory.

#ifndef LARDER_BASE_INLINING_H_
#define LARDER_BASE_INLINING_H_

// Inlines everything that the function calls, directly or not...
#define HOT_PATH [[gnu::flatten]]

// ...except for functions marked like this.
#define OUT_OF_LINE [[gnu::noinline]]

#endif  // LARDER_BASE_INLINING_H_
