// Runs a firmware in simavr. Usage: simulated_uno FIRMWARE.elf END_US < SCRIPT
// Script lines are "TIME_US BYTE", in order; 256 resets the chip.
// Prints "pulse PIN START_US WIDTH_US" and "byte TIME_US VALUE".

#include <avr_ioport.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_elf.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static avr_t *avr;
static double rose_us[8];

static double now_us(void) { return avr->cycle / 16.0; }

static void on_pin(avr_irq_t *irq, uint32_t high, void *param) {
  intptr_t pin = (intptr_t)param;
  if (high && !rose_us[pin]) rose_us[pin] = now_us();
  if (!high && rose_us[pin]) {
    printf("pulse %d %.2f %.2f\n", (int)pin, rose_us[pin], now_us() - rose_us[pin]);
    rose_us[pin] = 0;
  }
}

static void on_byte(avr_irq_t *irq, uint32_t value, void *param) {
  printf("byte %.2f %u\n", now_us(), value);
}

static void run_until(double time_us) {
  while (now_us() < time_us) {
    int state = avr_run(avr);
    if (state == cpu_Done || state == cpu_Crashed) exit(1);
  }
}

int main(int argc, char **argv) {
  static elf_firmware_t firmware;
  if (argc != 3 || elf_read_firmware(argv[1], &firmware)) return 2;
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  firmware.frequency = 16000000;
  avr_load_firmware(avr, &firmware);

  uint32_t no_echo_and_no_sleep = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_echo_and_no_sleep);
  avr_irq_t *uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), 0);
  avr_irq_register_notify(uart + UART_IRQ_OUTPUT, on_byte, NULL);
  for (intptr_t pin = 2; pin < 8; pin++) {
    avr_irq_t *irq = avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('D'), pin);
    avr_irq_register_notify(irq, on_pin, (void *)pin);
  }

  double time_us;
  unsigned value;
  while (scanf("%lf %u", &time_us, &value) == 2) {
    run_until(time_us);
    if (value == 256) avr_reset(avr);
    else avr_raise_irq(uart + UART_IRQ_INPUT, value);
  }
  run_until(atof(argv[2]));
  return 0;
}
