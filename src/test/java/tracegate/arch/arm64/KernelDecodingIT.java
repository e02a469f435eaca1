package tracegate.arch.arm64;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tracegate.testing.Outcome;

@Tag("all")
@Tag("arm64")
class KernelDecodingIT {
    @Test
    void allOfVmlinuxReadsAsObjdumpHasIt() throws IOException {
        ObjdumpComparison kernel = new ObjdumpComparison(
                Path.of(Outcome.of("guest/fetch-kernel", "arm64").out().strip(), "vmlinux"));

        assertThat(kernel.differences.stream().limit(40)).isEmpty();
        assertThat(kernel.compared).isGreaterThan(2_000_000);
    }
}
