package tracegate.compiler.machine;

/** A virtual register. It may be assigned more than once. */
public record Virtual(int id) implements Operand {}
