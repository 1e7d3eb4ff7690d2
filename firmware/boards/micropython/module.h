/* What the parts of the native module share. All state lives in buffers that Python owns. */
#ifndef MODULE_H
#define MODULE_H

#include "py/dynruntime.h"

#include "console.h"

/* Each adds its functions and constants to the module. */
void export_estimator(void);
void export_gyro(void);
void export_firmware(void);

#define EXPORT_INT(name, value) mp_store_global(name, MP_OBJ_NEW_SMALL_INT(value))
#define EXPORT_FUNCTION(name, function) mp_store_global(name, MP_OBJ_FROM_PTR(&function##_object))

/* The memory of a writable buffer. Raises ValueError unless it is aligned and of just this size. */
void *memory_of(mp_obj_t buffer, size_t bytes);

typedef struct {
    uint32_t time_us;
    uint32_t ticks_us; /* what time.ticks_us gave when time_us was last brought up to date */
    bool was_reset_by_watchdog;
    console_t console;
} board_state_t;

/* What board.h works on, set by each call from Python. A lone gyro sets only `bus`. */
typedef struct {
    mp_obj_t bus;
    mp_obj_t ticks_us, sleep_us, feed_watchdog;
    board_state_t *state;
} board_t;

/* The only global, and so at the head of its block: MicroPython 1.23 frees a block that has no such pointer.
 */
extern board_t board;

#endif
