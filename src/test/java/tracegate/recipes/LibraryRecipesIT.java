package tracegate.recipes;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.guest.OnEachKernel;
import tracegate.testing.Lab;

@OnEachKernel
@Tag("recipes")
class LibraryRecipesIT {
    private final Lab lab;

    LibraryRecipesIT(String kernel) {
        lab = Causes.on(kernel);
    }

    @Test
    void resolverLatency() {
        Answer answer = Answer.of(lab, "resolver-latency", "libraries resolves");

        assertThat(answer.show("name", "result"))
                .containsExactly("127.0.0.9 found", "no.invalid failed", "127.0.0.8 found");
        assertThat(answer.numbers("microseconds"))
                .zipSatisfy(
                        answer.facts(), (shown, outside) -> assertThat(shown).isBetween(1L, outside));
    }

    @Test
    void tlsLatency() {
        Answer answer = Answer.of(lab, "tls-latency", "libraries talks");
        Answer reads = answer.where("comm", "libraries");

        assertThat(answer.show("comm", "probe", "count"))
                .containsExactlyInAnyOrder(
                        "libraries libssl.so:SSL_read%return 3", "server libssl.so:SSL_write%return 3");
        assertThat(answer.facts().stream().mapToLong(Long::longValue).sum())
                .isBetween(reads.sumAt("min"), reads.sumAt("max"));
    }

    @Test
    void threads() {
        assertThat(Answer.of(lab, "threads", "libraries threads").show("function"))
                .containsExactly("first_worker", "second_worker", "getpid");
    }

    @Test
    void shellLines() {
        Answer answer = Answer.of(
                lab, "shell-lines", "printf '%s\\n' 'echo $((6 * 7))' ': \"a b\"' | bash --norc -i 2> /dev/null");

        assertThat(answer.truth()).isEqualTo("42\n");
        assertThat(answer.show("line")).containsExactly("echo $((6 * 7))", ": \"a b\"");
    }
}
