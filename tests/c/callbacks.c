/* Stopping and closing in a flood of tags, from outside and from inside the callback. */
#include "check.h"
#include <pthread.h>

enum way { REMOVE_CALLBACK, UNWATCH, CLOSE };

static struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    enum way way;
    int inside, calls, ended;
} round_ = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, REMOVE_CALLBACK, 0, 0, 0};

static void end(tagwire_handle h, enum way way) {
    CHECK((way == CLOSE ? tagwire_close(h) : way == UNWATCH ? tagwire_unwatch(h) : tagwire_set_event_callback(h, NULL, NULL)) == 0);
    pthread_mutex_lock(&round_.lock);
    round_.ended = 1;
    pthread_cond_signal(&round_.changed);
    pthread_mutex_unlock(&round_.lock);
}

static void on_event(tagwire_handle h, const tagwire_event *event, void *user) {
    uint8_t data[2];
    tagwire_status status = tagwire_read(h, event->tag.id, 0, 2, data, 2, NULL);
    CHECK(user == &round_ && (status == TAGWIRE_OK || status == TAGWIRE_E_CLOSED));
    pthread_mutex_lock(&round_.lock);
    CHECK(!round_.ended);
    int inside = round_.inside;
    enum way way = round_.way;
    round_.calls++;
    pthread_cond_signal(&round_.changed);
    pthread_mutex_unlock(&round_.lock);
    if (inside) end(h, way);
}

int main(int argc, char **argv) {
    char id[32];
    CHECK(argc == 2);
    for (int round = 0; round < 1000; round++) {
        tagwire_handle h = opened(argv[1]);
        for (int tag = 0; tag < 20; tag++) {
            snprintf(id, sizeof id, "E0040100000000%02X", tag);
            CHECK(tagwire_sim_add_tag(h, id, NULL, 0) == 0);
        }
        pthread_mutex_lock(&round_.lock);
        round_.way = (enum way)(round % 3), round_.inside = round % 2, round_.calls = round_.ended = 0;
        CHECK(tagwire_watch(h, 0) == 0 && tagwire_set_event_callback(h, on_event, &round_) == 0);
        while (!(round_.inside ? round_.ended : round_.calls)) pthread_cond_wait(&round_.changed, &round_.lock);
        pthread_mutex_unlock(&round_.lock);
        if (!round_.inside) end(h, round_.way);
        if (round_.way != CLOSE) CHECK(tagwire_close(h) == 0);
    }
    puts("ok");
    return 0;
}
