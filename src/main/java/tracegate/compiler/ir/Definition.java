package tracegate.compiler.ir;

/** An instruction: an operation and the name of its result, whether or not it has one. */
public record Definition(Value.Temp result, Op op) {}
