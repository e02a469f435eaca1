package tracegate.compiler.lang.check;

import java.util.List;
import tracegate.platform.bpf.AluOp;
import tracegate.target.cgroup.Owner;
import tracegate.target.types.Type;

/** What an expression means: a type, and where its value is. */
public sealed interface Typed {
    Type type();

    /** An integer, a bool or a pointer that has been computed. */
    record Scalar(Type type, Term term) implements Typed {}

    record InMemory(Type type, Term address) implements Typed {}

    /** Some of the bits of a number: a bitfield, or a small struct or a part of one that is in a register. */
    record InWord(Type type, Term word, int bitOffset) implements Typed {}

    /** Some of the bits of a value whose parts are in different places. Those that no piece covers are optimised out. */
    record InPieces(Type type, List<Piece> pieces, int bitOffset) implements Typed {
        /** Up to 64 bits, which are the low ones of {@code word}. */
        public record Piece(int bitOffset, int bits, Term word) {
            int overlap(int from, int count) {
                return Math.max(0, Math.min(bitOffset + bits, from + count) - Math.max(bitOffset, from));
            }
        }

        public boolean has(int from, int count) {
            return pieces.stream()
                            .mapToInt(piece -> piece.overlap(bitOffset + from, count))
                            .sum()
                    == count;
        }

        /** Up to 64 of the value's bits, with zeros for the bits that are missing. */
        public Term bits(int from, int count) {
            int first = bitOffset + from;
            return pieces.stream()
                    .filter(piece -> piece.overlap(first, count) > 0)
                    .map(piece -> piece.word()
                            .alu(AluOp.RSH, Term.of(Math.max(0, first - piece.bitOffset())))
                            .extend(piece.overlap(first, count), false)
                            .alu(AluOp.LSH, Term.of(Math.max(0, piece.bitOffset() - first))))
                    .reduce((low, high) -> low.alu(AluOp.OR, high))
                    .orElse(Term.of(0));
        }
    }

    /** The name of a file, which has to be put together before it can be read. {@code mount} is 0 if it is not known. */
    record PathName(Term mount, Term dentry) implements Typed {
        @Override
        public Type type() {
            return new Type.Array(Type.CHAR, 0);
        }
    }

    /** A global of which only the address is known, so that a cast has to say how to read it. */
    record Untyped(String name, Term address) implements Typed {
        @Override
        public Type type() {
            return Type.VOID;
        }
    }

    /** A string that is known when the expression is compiled, with a char for each byte. */
    record Literal(String bytes) implements Typed {
        @Override
        public Type type() {
            return new Type.Array(Type.CHAR, bytes.length() + 1);
        }
    }

    /** A stack, by its number in the run. */
    record Stack(Term number) implements Typed {
        @Override
        public Type type() {
            return Type.LONG;
        }
    }

    /** A name of the running task's cgroup, of which the kernel has only the id. */
    record CgroupName(Owner.Kind kind) implements Typed {
        @Override
        public Type type() {
            return new Type.Array(Type.CHAR, 0);
        }
    }

    /** A variable that is in scope and has no value here. */
    record Unavailable(Type type, String reason) implements Typed {
        public static final String OPTIMISED_OUT = "is optimised out here";
    }
}
