package tracegate.arch;

import java.util.Optional;

/** Where a call leads, or a jump that stands in for a call or a return. */
public sealed interface Transfer {
    record Return() implements Transfer {}

    record Direct(long target) implements Transfer {}

    /** To a function that the loader finds. */
    record Imported(String name) implements Transfer {}

    /** To {@code base + index * scale + offset} or, with {@code isInMemory}, to the address that is stored there. */
    record Indirect(Optional<Register> base, Optional<Register> index, int scale, long offset, boolean isInMemory)
            implements Transfer {
        public static Indirect through(Register register) {
            return new Indirect(Optional.of(register), Optional.empty(), 1, 0, false);
        }
    }
}
