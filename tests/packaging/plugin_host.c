/* Opens a plug-in, runs it on a thread, and closes it before that thread exits. The thread's exit
 * must not call into code that is gone. */
#include "runtime.h"

#include <limits.h>
#include <pthread.h>
#include <unistd.h>

static pthread_barrier_t step;
static void (*plugin_run)(void);

static void *use_plugin(void *unused) {
    plugin_run();
    pthread_barrier_wait(&step); /* the plug-in is idle */
    pthread_barrier_wait(&step); /* the plug-in is closed */
    return unused;
}

static void open_use_and_close(const char *path, const char *function) {
    void *plugin = dlopen(path, RTLD_NOW | RTLD_GLOBAL);
    REQUIRE(plugin);
    void *symbol = dlsym(plugin, function);
    REQUIRE(symbol);
    memcpy(&plugin_run, &symbol, sizeof symbol);

    pthread_t thread;
    REQUIRE(pthread_create(&thread, NULL, use_plugin, NULL) == 0);
    pthread_barrier_wait(&step);
    require_libc_malloc();
    REQUIRE(dlclose(plugin) == 0);
    REQUIRE(!dlopen(path, RTLD_NOW | RTLD_NOLOAD));
    pthread_barrier_wait(&step);
    REQUIRE(pthread_join(thread, NULL) == 0);
}

int main(int argc, char **argv) {
    REQUIRE(argc == 2);
    REQUIRE(pthread_barrier_init(&step, NULL, 2) == 0);
    /* More rounds than the process has thread keys, so that a leak of one in each round shows. */
    for (int round = 0; round < PTHREAD_KEYS_MAX + 10; round++)
        open_use_and_close(argv[1], "plugin_run");
    open_use_and_close(argv[1], "plugin_abandon_heap");
    usleep(100000); /* a thread that was left running would wake, and crash */
    return 0;
}
