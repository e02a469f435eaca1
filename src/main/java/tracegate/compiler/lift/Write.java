package tracegate.compiler.lift;

import tracegate.compiler.lift.symbolic.Expr;

/** Something that the code does to the record, at some offset in the record. */
sealed interface Write {
    Expr offset();

    record Word(Expr offset, int size, Expr value) implements Write {}

    record Copy(Expr offset, Expr source, Expr count) implements Write {}

    record Zeros(Expr offset) implements Write {}
}
