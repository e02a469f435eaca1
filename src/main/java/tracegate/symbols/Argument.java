package tracegate.symbols;

/**
 * An argument of an event or a function.
 *
 * @param declaration as in C, with the name
 * @param btfType its type in the BTF of the module that has the event or function
 * @param size in bytes
 */
public record Argument(String name, String declaration, int btfType, int size) {}
