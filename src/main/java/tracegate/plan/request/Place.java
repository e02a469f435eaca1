package tracegate.plan.request;

import java.util.Optional;

/**
 * Where a probe is to be, as far as the text alone can tell. Where only the machine can tell two meanings apart, the
 * place has the second meaning as {@code otherwise}.
 */
public sealed interface Place {
    /** The place as it was typed. */
    String text();

    record Samples(String text, Sampling sampling) implements Place {}

    /** No place at all, for expressions that are worked out when they are asked for. */
    record OnRequest(String text) implements Place {}

    /** The writes to the memory that an expression means. */
    record Watch(String text, String expression) implements Place {
        public static final String PREFIX = "watch:";
    }

    /** The kernel's functions and events that are given a pointer to this struct, and whose names match the pattern. */
    record Any(String text, String struct, String pattern) implements Place {
        public static final String PREFIX = "any:";

        /** What the pointer is called at each of them. */
        public static final String OBJECT = "object";
    }

    /** {@code within} that program or library, if there is one of the name. */
    record InFile(String text, String file, Place within, Place otherwise) implements Place {}

    /** {@code system:event} or {@code on_event}, or with {@code isCallSite} the one of its call sites that the text names. */
    record Event(String text, String name, boolean isCallSite, Place otherwise) implements Place {}

    /** The events or functions that match the text. {@code *name} is first tried {@code asAddress} of a function. */
    record Matches(String text, Optional<Place> asAddress) implements Place {}

    /** {@code owner} is a module, a library, a source file, a USDT provider or "". */
    record Function(String text, String owner, String name) implements Place {}

    record Offset(String text, String function, long offset) implements Place {}

    record Line(String text, String file, int line) implements Place {}

    record Address(String text, String expression) implements Place {}

    /** A whole C++ name, or a form that only GDB can parse. */
    record Other(String text) implements Place {}

    static Place of(String text) {
        return PlaceParser.parse(text);
    }
}
