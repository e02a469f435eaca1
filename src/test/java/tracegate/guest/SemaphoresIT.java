package tracegate.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.testing.Guest;
import tracegate.testing.Lab;
import tracegate.testing.Scratch;

/** In a guest, since a kernel that cannot count a semaphore down keeps the probe for good. */
@OnEachKernel
class SemaphoresIT {
    private final Guest guest;
    private final int pageSize;

    SemaphoresIT(String kernel) {
        guest = Lab.on(kernel).guest();
        pageSize = kernel.endsWith("16k") ? 16384 : 4096;
    }

    /** A cross compiler does not look for its linker on the PATH. */
    private static Path folderWithLld() throws IOException {
        return Files.createSymbolicLink(Scratch.path("ld.lld"), Path.of("/usr/bin/ld.lld"))
                .getParent();
    }

    private void install(String... options) throws IOException {
        List<String> all = new ArrayList<>(
                List.of("-O2", "-fuse-ld=lld", "-B" + folderWithLld(), "-idirafter", "/usr/include/x86_64-linux-gnu"));
        all.addAll(List.of(options));
        guest.put(Scratch.compile("listened.c", "listened", all.toArray(String[]::new)), "/usr/local/bin/listened");
    }

    @Test
    void aProgramThatIsLinkedForSmallerPagesIsRefusedUntilItFollowsTheRemedy() throws IOException {
        String trace = "tracegate trace /usr/local/bin/listened:app:guarded -- listened";
        String smallPages = "-Wl,-z,common-page-size=16";

        install(smallPages);
        assertThat(guest.run(trace).err()).contains("linked for smaller pages", "-z separate-loadable-segments");

        install(smallPages, "-Wl,-z,separate-loadable-segments");
        assertThat(guest.run(trace).out()).contains("arg1=5", "arg1=6");
    }

    @ParameterizedTest
    @ValueSource(strings = {"-pie", "-no-pie"})
    void aProgramThatLldHasLinkedHasItsHitsAndIsLeftAsItWas(String kind) throws IOException {
        install(kind, "-Wl,-z,common-page-size=" + pageSize);

        Guest.Result run = guest.run("""
                cd $(mktemp -d)
                tracegate trace /usr/local/bin/listened:app:guarded -- sh -c 'listened end > out & until [ -s out ]; do sleep 0.1; done'
                touch end; until grep -q last out; do sleep 0.1; done; cat out; dmesg | grep ref_ctr""");

        assertThat(run.out())
                .as(run.err())
                .contains("arg1=5", "arg1=6")
                .containsPattern("at first [1-9]\nat last 0\n\\z");
    }
}
