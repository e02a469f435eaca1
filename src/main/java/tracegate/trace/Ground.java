package tracegate.trace;

import java.util.Optional;
import java.util.function.Consumer;
import tracegate.locate.Symbols;
import tracegate.probe.LiveSpace;
import tracegate.probe.hook.Sampling;
import tracegate.probe.hook.Watchpoint;
import tracegate.probe.scope.Scope;
import tracegate.run.FileCode;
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
    public static Ground of(String where, LiveTarget target, Scope scope, Consumer<String> warnings) {
        if (target.choice().process().isPresent()) {
            return new Ground(Kind.PROCESS, target.space(), target.symbols(), where);
        }
        return Optional.of(where)
                .filter(text -> !text.startsWith(Sampling.PREFIX) && !text.startsWith(Watchpoint.PREFIX))
                .flatMap(text -> FileCode.named(
                        text, target.host(), scope, target.choice().files().servers(), warnings))
                .map(file -> new Ground(Kind.FILE, file.space(), file.symbols(), file.rest()))
                .orElseGet(() -> new Ground(Kind.KERNEL, target.space(), target.symbols(), where));
    }
}
