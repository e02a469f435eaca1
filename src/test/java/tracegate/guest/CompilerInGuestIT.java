package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import tracegate.compiler.backend.Differential;
import tracegate.testing.Lab;

/** The compiler's property test, against the verifiers and JITs of the guests' kernels. Those of rt are 6.12's. */
@OnEachKernel(except = "rt")
class CompilerInGuestIT {
    private final Lab lab;

    CompilerInGuestIT(String kernel) {
        this.lab = Lab.on(kernel);
    }

    @Test
    void bothTranslationsLoadAndAgreeWithTheInterpreter() {
        int scripts = Integer.getInteger("guest.scripts", 60);

        assertThat(lab.java(Differential.class, "0 " + scripts)).isEqualTo(scripts + " scripts agree\n");
    }
}
