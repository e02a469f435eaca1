package tracegate.compiler.backend;

import java.util.Map;
import tracegate.arch.Formula;

/** Where a hook has the value of one register. */
public sealed interface RegisterSource {
    /** A value that is the same at every hit, as the program counter is. */
    record Always(long value) implements RegisterSource {}

    /** A plain number in the program's context. */
    record InContext(int offset, int size) implements RegisterSource {}

    /** A word in the context, less the signed high half of the cookie with which the program was attached. */
    record Displaced(int offset) implements RegisterSource {}

    /** Worked out from a uprobe's registers, in another way where the program was attached with one of these cookies. */
    record ByCookie(Formula usual, Map<Long, Formula> others) implements RegisterSource {}

    /** The low bytes of a word in a context that allows no narrower loads. */
    record PartOfWord(int offset, int size) implements RegisterSource {}

    /** In the context, where the verifier knows it as a pointer to the struct with this BTF id. */
    record TypedInContext(int offset, int structId) implements RegisterSource {}

    /** An argument whose type the verifier will not let a program load from its context. */
    record ByHelper(int index) implements RegisterSource {}

    record ReturnValue() implements RegisterSource {}

    /** An argument of the system call that the thread is in. */
    record CallArgument(int index) implements RegisterSource {}
}
