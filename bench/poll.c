/* One poll over a pseudo-terminal: bare system calls against Tagwire, in turns. Prints the medians as JSON.
 * With the argument "serve" it only prints a port, and answers on it until its input closes. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <tagwire.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

enum { ROUNDS = 301, BATCH = 200 };

static void need(int holds) {
    if (!holds) abort();
}

static int open_raw(const char *path) {
    struct termios settings;
    int port = open(path, O_RDWR | O_NOCTTY);
    need(port >= 0 && tcgetattr(port, &settings) == 0);
    cfmakeraw(&settings);
    need(tcsetattr(port, TCSANOW, &settings) == 0);
    return port;
}

/* A reader that takes no time, so that the host's share is as large as it can be. Its field is empty. */
static char *start_reader(void) {
    static const unsigned char ack_0[] = {1, 0, 6, 1, 0, 0xB5, 0xE1}, ack_1[] = {1, 0, 6, 1, 1, 0x75, 0x20};
    unsigned char query[64];
    int master = posix_openpt(O_RDWR | O_NOCTTY);
    need(master >= 0 && grantpt(master) == 0 && unlockpt(master) == 0);
    char *path = strdup(ptsname(master));
    open_raw(path);
    if (fork() > 0) return path;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    while (read(master, query, sizeof query) > 0) need(write(master, query[2] == 0x50 || query[2] == 0x52 ? ack_0 : ack_1, 7) == 7);
    exit(0);
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

static int ascending(const void *a, const void *b) { return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b); }

static double median(double *values) {
    qsort(values, ROUNDS, sizeof *values, ascending);
    return values[ROUNDS / 2];
}

static void compare(const char *name, int port, tagwire_handle reader) {
    static const unsigned char query[] = {1, 0, 0, 0, 0xC0, 0x71};
    double bare[ROUNDS], ratio[ROUNDS];
    unsigned char reply[64];
    for (int round = 0; round < ROUNDS; round++) {
        double start = now();
        for (int i = 0; i < BATCH; i++) {
            struct pollfd ready = {port, POLLIN, 0};
            need(write(port, query, 6) == 6 && poll(&ready, 1, 1000) == 1 && read(port, reply, sizeof reply) == 7);
        }
        double middle = now();
        for (int i = 0; i < BATCH; i++) need(gnetPolling(reader, 0) == 1);
        bare[round] = (middle - start) / BATCH;
        ratio[round] = (now() - middle) / (middle - start);
    }
    printf("{\"case\": \"%s\", \"bare\": %g, \"ratio\": %g}\n", name, median(bare), median(ratio));
}

int main(int argc, char **argv) {
    char device[128];
    tagwire_handle reader;
    if (argc > 1 && !strcmp(argv[1], "serve")) {
        puts(start_reader());
        fflush(stdout);
        return getchar() != EOF;
    }
    int port = open_raw(start_reader());
    snprintf(device, sizeof device, "rwm600:%s?identify=off", start_reader());
    need(tagwire_open(device, &reader) == TAGWIRE_OK);
    compare("plain", port, reader);
    need(tagwire_watch(reader, 0) == TAGWIRE_OK);
    compare("watch", port, reader);
    return 0;
}
