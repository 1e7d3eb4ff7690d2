#include "app.h"
#include "board.h"

static app_t app;

int main(void) {
    board_init();
    app_init(&app);
    for (;;) {
        board_sleep_until(app.due_us);
        app_sample(&app);
    }
}
