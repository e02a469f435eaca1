package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import tracegate.testing.Outcome;
import tracegate.testing.Tracegate;

class PrintIT {
    @Test
    void printsTypesAndValuesOfTheRunningKernel() {
        Outcome outcome = Tracegate.run("print", "sizeof(struct list_head)", "current->tgid == pid", "uid");

        assertThat(outcome.out().lines())
                .containsExactly("sizeof(struct list_head) = 16", "current->tgid == pid = 1", "uid = 0");
        assertThat(outcome.status()).isZero();
    }

    @Test
    void anUnknownNameIsShownUnderACaret() {
        Outcome outcome = Tracegate.run("print", "1 + nope");

        assertThat(outcome.err()).contains("there is nothing called nope here", "    1 + nope\n        ^~~~");
        assertThat(outcome.status()).isNotZero();
    }
}
