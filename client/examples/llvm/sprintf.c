// Something to compile: a whole implementation of sprintf, from Debian's libstb-dev.
#define STB_SPRINTF_IMPLEMENTATION
#include <stb/stb_sprintf.h>
