/* The module's entry point. It is linked first, because on a Cortex-M0 the jump to it reaches only 2 kB. */
#include "module.h"

mp_obj_t mpy_init(mp_obj_fun_bc_t *self, size_t n_args, size_t n_kw, mp_obj_t *args) {
    (void)n_args, (void)n_kw, (void)args;
    MP_DYNRUNTIME_INIT_ENTRY
    export_estimator();
    export_gyro();
    export_firmware();
    MP_DYNRUNTIME_INIT_EXIT
}
