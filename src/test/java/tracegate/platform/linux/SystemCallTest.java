package tracegate.platform.linux;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;
import tracegate.testing.Toolchain;

class SystemCallTest {
    @ParameterizedTest
    @EnumSource(Toolchain.class)
    void theNumbersAreThoseOfTheKernelsHeaders(Toolchain tools) {
        Abi abi = Abi.valueOf(tools.name());
        String checks = Stream.of(SystemCall.values())
                .map(call -> "_Static_assert(__NR_%s == %d, \"\");\n"
                        .formatted(call.name().toLowerCase(Locale.ROOT), call.numberIn(abi)))
                .collect(Collectors.joining());
        String source =
                "#include <linux/unistd.h>\n#include <linux/fcntl.h>\n%s_Static_assert(O_NOFOLLOW == %d, \"\");\n"
                        .formatted(checks, abi.noFollow);

        assertThat(Outcome.of(
                                tools.gcc(),
                                "-fsyntax-only",
                                Scratch.write("calls.c", source).toString())
                        .err())
                .isEmpty();
    }
}
