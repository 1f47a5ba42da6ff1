/* All that a test file needs. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include "allocator.h"
#include "child.h"
#include "environment.h"
#include "heaps.h"
#include "objects.h"
#include "runner.h"
#include "scratch.h"
#include "thread.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#endif
