package tracegate.cli;

import java.util.Optional;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import picocli.CommandLine.Option;
import tracegate.output.export.TimeOfDay;

/** How the times of hits are shown. */
final class TimeOption {
    enum Kind {
        MONOTONIC,
        WALL
    }

    @Option(
            names = "--time",
            paramLabel = "KIND",
            description = "monotonic (the default), or wall for times of day, which JSON has under a key of that name.")
    Kind kind = Kind.MONOTONIC;

    boolean isWall() {
        return kind == Kind.WALL;
    }

    Optional<TimeOfDay> wall(Supplier<LongSupplier> offset) {
        return isWall() ? Optional.of(TimeOfDay.local(offset.get())) : Optional.empty();
    }
}
