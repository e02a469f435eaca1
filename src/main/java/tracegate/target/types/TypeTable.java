package tracegate.target.types;

import java.util.Optional;

/** The types and enumerators that debug information has names for. */
public interface TypeTable {
    /** {@code keyword} is "struct", "union" or "enum". */
    Optional<Type> tagged(String keyword, String tag);

    Optional<Type> typedef(String name);

    Optional<Long> enumerator(String name);

    /** Plain {@code char}, whose sign is a compiler's option. */
    Type.Int plainChar();
}
