package tracegate.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Duration;

/** The folders that the scripts in guest/ download or build, once for a machine. */
public final class GuestCache {
    /** The first use does that work, on cores that other tests' guests keep busy. */
    private static final Duration PATIENCE = Duration.ofMinutes(30);

    private GuestCache() {}

    public static Path folderFrom(String... script) {
        Outcome made = Outcome.of(new ProcessBuilder(script), PATIENCE);
        assertThat(made.status()).as(made.err()).isZero();
        return Path.of(made.out().strip());
    }
}
