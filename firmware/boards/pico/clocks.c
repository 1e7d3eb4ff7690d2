/* From the ring oscillator to 125 MHz off the crystal. The watchdog bounds every wait. */
#include "pico.h"

/* Ample for the slower crystals of other RP2040 boards too. */
#define CRYSTAL_START_US 12000u
/* 12 MHz * 125 = 1500 MHz, inside the VCO's 750 to 1600 MHz; then / 6 / 2. */
#define PLL_FEEDBACK 125u

BOOT_CODE static void start_crystal(void) {
    XOSC_STARTUP = CRYSTAL_START_US * CRYSTAL_MHZ / 256u;
    XOSC_CTRL = XOSC_ENABLE | XOSC_RANGE_1_TO_15_MHZ;
    while (!(XOSC_STATUS & XOSC_STABLE)) {
    }
    CLK_REF_DIV = CLK_DIVIDE_BY_1;
    CLK_REF_CTRL = CLK_REF_SOURCE_XOSC;
    while (CLK_REF_SELECTED != 1u << CLK_REF_SOURCE_XOSC) {
    }
}

BOOT_CODE static void start_pll(void) {
    restart_blocks(RESET_PLL_SYS);
    PLL_CS = 1u; /* the reference divider */
    PLL_FBDIV = PLL_FEEDBACK;
    CLEAR_BITS(PLL_PWR, PLL_POWER_DOWN | PLL_VCO_POWER_DOWN);
    while (!(PLL_CS & PLL_LOCKED)) {
    }
    PLL_PRIM = PLL_POST_DIVIDERS(6u, 2u);
    CLEAR_BITS(PLL_PWR, PLL_POST_DIVIDER_POWER_DOWN);
}

BOOT_CODE void clocks_start(void) {
    /* A debugger's reset leaves clk_sys on the PLL. Leave it first, and only then touch AUXSRC, which
     * glitches. */
    CLEAR_BITS(CLK_SYS_CTRL, CLK_SYS_SOURCE_AUX);
    while (CLK_SYS_SELECTED != 1u << CLK_SYS_SOURCE_REF) {
    }
    CLK_SYS_CTRL = CLK_SYS_SOURCE_REF;
    CLK_PERI_CTRL = 0;

    start_crystal();
    start_pll();

    CLK_SYS_DIV = CLK_DIVIDE_BY_1;
    CLK_SYS_CTRL = CLK_SYS_SOURCE_AUX;
    while (CLK_SYS_SELECTED != 1u << CLK_SYS_SOURCE_AUX) {
    }
    CLK_PERI_CTRL = CLK_PERI_ENABLE;
}
