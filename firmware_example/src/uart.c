#include "uart.h"

#include "registers.h"

#define BAUD 115200u
#define TX_PIN 9u
#define RX_PIN 10u

void uart_init(void)
{
    RCC_AHB1ENR |= RCC_AHB1ENR_GPIOA;
    RCC_APB2ENR |= RCC_APB2ENR_USART1;
    (void)RCC_APB2ENR; /* a peripheral wakes a few cycles after its clock */

    /* These fields are zero at reset. */
    GPIOA_AFRH |= GPIO_AF_USART1 << (4u * (TX_PIN - 8u));
    GPIOA_AFRH |= GPIO_AF_USART1 << (4u * (RX_PIN - 8u));
    GPIOA_PUPDR |= GPIO_PULL_UP << (2u * RX_PIN);
    GPIOA_MODER |= (GPIO_MODE_ALTERNATE << (2u * TX_PIN)) | (GPIO_MODE_ALTERNATE << (2u * RX_PIN));

    USART1_BRR = (CLOCK_HZ + (BAUD / 2u)) / BAUD;
    USART1_CR1 = USART_CR1_UE | USART_CR1_TE | USART_CR1_RE | USART_CR1_RXNEIE;
}

void uart_write(const void *bytes, uint32_t size)
{
    for (uint32_t k = 0u; k < size; k++) {
        while ((USART1_SR & USART_SR_TXE) == 0u) {
        }
        USART1_DR = ((const uint8_t *)bytes)[k];
    }
    while ((USART1_SR & USART_SR_TC) == 0u) {
    }
}

/* The interrupt is enabled only while it is masked: it ends the sleep, and needs no handler. */
void uart_read(void *bytes, uint32_t size)
{
    INSTRUCTION("cpsid i");
    NVIC_ISER(USART1_IRQ) = NVIC_BIT(USART1_IRQ);
    for (uint32_t k = 0u; k < size; k++) {
        while ((USART1_SR & USART_SR_RXNE) == 0u) {
            INSTRUCTION("wfi");
        }
        ((uint8_t *)bytes)[k] = (uint8_t)USART1_DR;
        NVIC_ICPR(USART1_IRQ) = NVIC_BIT(USART1_IRQ);
    }
    NVIC_ICER(USART1_IRQ) = NVIC_BIT(USART1_IRQ);
    INSTRUCTION("dsb\nisb\ncpsie i");
}
