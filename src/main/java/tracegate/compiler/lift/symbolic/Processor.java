package tracegate.compiler.lift.symbolic;

import java.util.List;

/** Runs a function's instructions one at a time, on values that are not known yet. */
public interface Processor {
    /** Stands for the address that the first function returns to. */
    long CALLER = 0;

    /** A processor in the same state, which goes on by itself. */
    Processor copyInto(Surroundings other);

    /** The address of the instruction that runs next. */
    long next();

    /** The addresses to which the unfinished calls return, and then {@link #next}. */
    List<Long> place();

    /** An argument is known only at a function's first instruction. */
    Expr argument(int index);

    /** What a function that has returned gives. */
    Expr result();

    /** Ends a function whose work has been done in another way. */
    void returnWith(Expr result);

    /** Does what a return instruction does. */
    void leaveFunction();

    void jump(long target);

    /** The address after the instruction that runs next. */
    long afterNext();

    /** Whether the next instruction is that of a BUG or WARN, or of a failed check of the compiler's. */
    boolean isAtTrap();

    void step();
}
