package tracegate.compiler.lift.symbolic;

/** What a {@link Processor} has outside its registers. */
public interface Surroundings {
    Expr load(Expr address, int size);

    void store(Expr address, int size, Expr value);

    void copy(Expr to, Expr from, Expr count);

    void fill(Expr to, Expr value, Expr count);

    /** Where this CPU has the per-CPU variable that was linked at that address. */
    Expr perCpu(Expr address);

    /** This may throw, to have the instruction run again once for each answer. So an instruction asks before it changes anything. */
    boolean holds(Expr condition);
}
