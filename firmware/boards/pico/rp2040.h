/* The RP2040 registers that this firmware uses. Addresses, offsets and fields follow the vendor's
 * definitions in raspberrypi/pico-sdk, src/rp2040/hardware_regs. */
#ifndef RP2040_H
#define RP2040_H

#include <stdint.h>

#define REGISTER(base, offset) (*(volatile uint32_t *)((base) + (offset)))
/* APB peripherals have aliases that set or clear bits in one write, safe from interrupts. */
#define SET_BITS(reg, bits) (REGISTER((uintptr_t)&(reg), 0x2000u) = (bits))
#define CLEAR_BITS(reg, bits) (REGISTER((uintptr_t)&(reg), 0x3000u) = (bits))

#define CLOCKS_BASE 0x40008000u
#define CLK_REF_CTRL REGISTER(CLOCKS_BASE, 0x30u)
#define CLK_REF_DIV REGISTER(CLOCKS_BASE, 0x34u)
#define CLK_REF_SELECTED REGISTER(CLOCKS_BASE, 0x38u)
#define CLK_SYS_CTRL REGISTER(CLOCKS_BASE, 0x3Cu)
#define CLK_SYS_DIV REGISTER(CLOCKS_BASE, 0x40u)
#define CLK_SYS_SELECTED REGISTER(CLOCKS_BASE, 0x44u)
#define CLK_PERI_CTRL REGISTER(CLOCKS_BASE, 0x48u)
#define CLK_DIVIDE_BY_1 (1u << 8)
#define CLK_REF_SOURCE_XOSC 2u
#define CLK_SYS_SOURCE_REF 0u
#define CLK_SYS_SOURCE_AUX 1u      /* AUXSRC 0 is the system PLL */
#define CLK_PERI_ENABLE (1u << 11) /* AUXSRC 0 is clk_sys */

#define RESETS_BASE 0x4000C000u
#define RESETS_RESET REGISTER(RESETS_BASE, 0x00u)
#define RESETS_DONE REGISTER(RESETS_BASE, 0x08u)
#define RESET_I2C0 (1u << 3)
#define RESET_IO_BANK0 (1u << 5)
#define RESET_PADS_BANK0 (1u << 8)
#define RESET_PLL_SYS (1u << 12)
#define RESET_PWM (1u << 14)
#define RESET_TIMER (1u << 21)
#define RESET_UART0 (1u << 22)

#define PSM_WDSEL REGISTER(0x40010000u, 0x08u)
#define PSM_ALL_BUT_OSCILLATORS 0x1FFFCu

#define GPIO_CTRL(pin) REGISTER(0x40014000u, 0x04u + 8u * (pin))
#define GPIO_FUNCTION_UART 2u
#define GPIO_FUNCTION_I2C 3u
#define GPIO_FUNCTION_PWM 4u
#define GPIO_FUNCTION_SIO 5u

#define PAD_CTRL(pin) REGISTER(0x4001C000u, 0x04u + 4u * (pin))
#define PAD_SCHMITT (1u << 1)
#define PAD_PULL_UP (1u << 3)
#define PAD_DRIVE_4MA (1u << 4)
#define PAD_INPUT_ENABLE (1u << 6)

#define XOSC_BASE 0x40024000u
#define XOSC_CTRL REGISTER(XOSC_BASE, 0x00u)
#define XOSC_STATUS REGISTER(XOSC_BASE, 0x04u)
#define XOSC_STARTUP REGISTER(XOSC_BASE, 0x0Cu) /* in units of 256 crystal periods */
#define XOSC_RANGE_1_TO_15_MHZ 0xAA0u
#define XOSC_ENABLE (0xFABu << 12)
#define XOSC_STABLE (1u << 31)

#define PLL_SYS_BASE 0x40028000u
#define PLL_CS REGISTER(PLL_SYS_BASE, 0x00u)
#define PLL_PWR REGISTER(PLL_SYS_BASE, 0x04u)
#define PLL_FBDIV REGISTER(PLL_SYS_BASE, 0x08u)
#define PLL_PRIM REGISTER(PLL_SYS_BASE, 0x0Cu)
#define PLL_LOCKED (1u << 31)
#define PLL_POWER_DOWN (1u << 0)
#define PLL_POST_DIVIDER_POWER_DOWN (1u << 3)
#define PLL_VCO_POWER_DOWN (1u << 5)
#define PLL_POST_DIVIDERS(first, second) ((first) << 16 | (second) << 12)

#define UART0_BASE 0x40034000u
#define UART_DR REGISTER(UART0_BASE, 0x00u)
#define UART_FR REGISTER(UART0_BASE, 0x18u)
#define UART_IBRD REGISTER(UART0_BASE, 0x24u)
#define UART_FBRD REGISTER(UART0_BASE, 0x28u)
#define UART_LCR_H REGISTER(UART0_BASE, 0x2Cu)
#define UART_CR REGISTER(UART0_BASE, 0x30u)
#define UART_IFLS REGISTER(UART0_BASE, 0x34u)
#define UART_IMSC REGISTER(UART0_BASE, 0x38u)
#define UART_FR_RX_EMPTY (1u << 4)
#define UART_FR_TX_FULL (1u << 5)
#define UART_LCR_FIFOS (1u << 4)
#define UART_LCR_8_BITS (3u << 5)
#define UART_CR_ENABLE (1u << 0)
#define UART_CR_TX_ENABLE (1u << 8)
#define UART_CR_RX_ENABLE (1u << 9)
#define UART_IFLS_TX_EIGHTH (0u << 0)
#define UART_IFLS_RX_HALF (2u << 3)
#define UART_INTERRUPT_RX (1u << 4)
#define UART_INTERRUPT_TX (1u << 5)
#define UART_INTERRUPT_RX_TIMEOUT (1u << 6)

#define I2C0_BASE 0x40044000u
#define I2C_CON REGISTER(I2C0_BASE, 0x00u)
#define I2C_TAR REGISTER(I2C0_BASE, 0x04u)
#define I2C_DATA_CMD REGISTER(I2C0_BASE, 0x10u)
#define I2C_FS_SCL_HCNT REGISTER(I2C0_BASE, 0x1Cu)
#define I2C_FS_SCL_LCNT REGISTER(I2C0_BASE, 0x20u)
#define I2C_INTR_MASK REGISTER(I2C0_BASE, 0x30u)
#define I2C_RAW_INTR_STAT REGISTER(I2C0_BASE, 0x34u)
#define I2C_CLR_INTR REGISTER(I2C0_BASE, 0x40u)
#define I2C_ENABLE REGISTER(I2C0_BASE, 0x6Cu)
#define I2C_TXFLR REGISTER(I2C0_BASE, 0x74u)
#define I2C_RXFLR REGISTER(I2C0_BASE, 0x78u)
#define I2C_SDA_HOLD REGISTER(I2C0_BASE, 0x7Cu)
#define I2C_TX_ABRT_SOURCE REGISTER(I2C0_BASE, 0x80u)
#define I2C_FS_SPKLEN REGISTER(I2C0_BASE, 0xA0u)
#define I2C_FIFO_DEPTH 16u
#define I2C_CON_MASTER (1u << 0)
#define I2C_CON_FAST_MODE (2u << 1)
#define I2C_CON_RESTART_ENABLE (1u << 5)
#define I2C_CON_SLAVE_DISABLE (1u << 6)
#define I2C_CMD_READ (1u << 8)
#define I2C_CMD_STOP (1u << 9)
#define I2C_CMD_RESTART (1u << 10)
#define I2C_INTERRUPT_STOP (1u << 9)
#define I2C_ABORT_ADDRESS_NACK (1u << 0)
#define I2C_ABORT_DATA_NACK (1u << 3)
#define I2C_ENABLED (1u << 0)

#define PWM_SLICE_BASE(pin) (0x40050000u + 0x14u * ((pin) / 2u % 8u))
#define PWM_CSR(pin) REGISTER(PWM_SLICE_BASE(pin), 0x00u)
#define PWM_DIV(pin) REGISTER(PWM_SLICE_BASE(pin), 0x04u)
#define PWM_CC(pin) REGISTER(PWM_SLICE_BASE(pin), 0x0Cu) /* even pin in the low half, odd pin in the high */
#define PWM_TOP(pin) REGISTER(PWM_SLICE_BASE(pin), 0x10u)
#define PWM_ENABLE (1u << 0)
#define PWM_DIVIDE_BY(whole) ((whole) << 4)

#define TIMER_BASE 0x40054000u
#define TIMER_WRITE_HIGH REGISTER(TIMER_BASE, 0x00u)
#define TIMER_WRITE_LOW REGISTER(TIMER_BASE, 0x04u) /* takes effect when the high word is written */
#define TIMER_ALARM0 REGISTER(TIMER_BASE, 0x10u)
#define TIMER_ALARM1 REGISTER(TIMER_BASE, 0x14u)
#define TIMER_ARMED REGISTER(TIMER_BASE, 0x20u)
#define TIMER_RAW_LOW REGISTER(TIMER_BASE, 0x28u)
#define TIMER_INTR REGISTER(TIMER_BASE, 0x34u)
#define TIMER_INTE REGISTER(TIMER_BASE, 0x38u)
#define TIMER_ALARM0_BIT (1u << 0)
#define TIMER_ALARM1_BIT (1u << 1)

#define WATCHDOG_BASE 0x40058000u
#define WATCHDOG_CTRL REGISTER(WATCHDOG_BASE, 0x00u)
#define WATCHDOG_LOAD REGISTER(WATCHDOG_BASE, 0x04u)
#define WATCHDOG_REASON REGISTER(WATCHDOG_BASE, 0x08u)
#define WATCHDOG_SCRATCH4 REGISTER(WATCHDOG_BASE, 0x1Cu)
#define WATCHDOG_TICK REGISTER(WATCHDOG_BASE, 0x2Cu)
#define WATCHDOG_PAUSE_WHILE_DEBUGGING (7u << 24)
#define WATCHDOG_ENABLE (1u << 30)
#define WATCHDOG_TRIGGER (1u << 31)
#define WATCHDOG_TICK_ENABLE (1u << 9)

#define SIO_BASE 0xD0000000u
#define SIO_GPIO_IN REGISTER(SIO_BASE, 0x04u)
#define SIO_GPIO_OUT_SET REGISTER(SIO_BASE, 0x14u)
#define SIO_GPIO_OUT_CLEAR REGISTER(SIO_BASE, 0x18u)
#define SIO_GPIO_OE_SET REGISTER(SIO_BASE, 0x24u)
#define SIO_GPIO_OE_CLEAR REGISTER(SIO_BASE, 0x28u)

#define NVIC_ISER REGISTER(0xE000E000u, 0x100u)
#define SCB_VTOR REGISTER(0xE000E000u, 0xD08u)
#define IRQ_TIMER_0 0u
#define IRQ_TIMER_1 1u
#define IRQ_UART0 20u
#define IRQ_I2C0 23u
#define IRQ_COUNT 26u

#endif
