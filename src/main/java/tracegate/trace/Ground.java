package tracegate.trace;

import java.util.function.Consumer;
import tracegate.locate.Symbols;
import tracegate.probe.LiveSpace;
import tracegate.run.LiveTarget;

/**
 * The code that a place is in.
 *
 * @param where the place within that code
 */
public record Ground(Kind kind, LiveSpace space, Symbols symbols, String where) {
    public enum Kind {
        KERNEL,
        /** That of {@code --user}. */
        PROCESS,
        /** A program or library, in every process that maps it. */
        FILE
    }

    /** {@code where} has no {@code %return}. */
    public static Ground of(String where, LiveTarget target, Consumer<String> warnings) {
        return new Ground(
                target.choice().process().isPresent() ? Kind.PROCESS : Kind.KERNEL,
                target.space(),
                target.symbols(),
                where);
    }
}
