package tracegate.compiler.lift.symbolic;

import java.util.List;
import java.util.stream.Stream;

/** What all processors keep alike: where they are, and where their unfinished calls return to. */
public abstract class CallingProcessor implements Processor {
    protected final List<Long> returns;
    protected long next;

    protected CallingProcessor(List<Long> returns) {
        this.returns = returns;
    }

    @Override
    public final long next() {
        return next;
    }

    @Override
    public final List<Long> place() {
        return Stream.concat(returns.stream(), Stream.of(next)).toList();
    }

    @Override
    public final void jump(long target) {
        next = target;
    }

    /** Ends the newest call, whose code returns to that address. */
    protected final void returnTo(Expr address) {
        next = returns.removeLast();
        if (!address.equals(Expr.of(next)) && next != CALLER) {
            throw new NotUnderstood("returns to another place than it was called from");
        }
    }
}
