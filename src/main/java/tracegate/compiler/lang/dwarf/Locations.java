package tracegate.compiler.lang.dwarf;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.platform.bpf.AluOp;
import tracegate.result.layout.FrameHeader;
import tracegate.target.dwarf.DwarfVariable;
import tracegate.target.dwarf.Operation;
import tracegate.target.dwarf.SourcePoint;
import tracegate.target.dwarf.StackMachine;
import tracegate.target.types.Type;

/** Turns where DWARF says a variable is into where its value is at a hit. */
public final class Locations {
    private Locations() {}

    /** {@code place} is empty for a global. */
    public static Typed of(DwarfVariable variable, Optional<SourcePoint> place) {
        return of(variable, place, Addresses.FIXED);
    }

    static Typed of(DwarfVariable variable, Optional<SourcePoint> place, Addresses addresses) {
        Type type = Type.defined(variable.type());
        DwarfTerms machine = new DwarfTerms(variable.file(), place, addresses);
        try {
            if (variable.location().stream().anyMatch(Operation.Piece.class::isInstance)) {
                return inPieces(type, variable.location(), machine);
            }
            return whole(type, variable.location(), machine);
        } catch (StackMachine.Stuck e) {
            return new Typed.Unavailable(type, e.reason());
        }
    }

    private static Typed whole(Type type, List<Operation> steps, DwarfTerms machine) {
        if (steps.isEmpty()) {
            throw new StackMachine.Stuck(Typed.Unavailable.OPTIMISED_OUT);
        }
        if (steps.size() == 1 && steps.getFirst() instanceof Operation.Address(long linked)) {
            return new Typed.InMemory(type, machine.global(linked));
        }
        return switch (steps.getLast()) {
            case Operation.InRegister(int number) -> inWord(type, DwarfTerms.inRegister(number));
            case Operation.OnStack _ -> inWord(type, machine.run(steps.subList(0, steps.size() - 1)));
            case Operation.Bytes value ->
                new Typed.InPieces(
                        type, split(0, value.bytes().limit() * Byte.SIZE, at -> Term.of(value.wordAt(at))), 0);
            default -> new Typed.InMemory(type, machine.run(steps));
        };
    }

    private static Typed inWord(Type type, Term word) {
        return type.size() <= Long.BYTES
                ? new Typed.InWord(type, word, 0)
                : new Typed.InPieces(type, List.of(new Typed.InPieces.Piece(0, Long.SIZE, word)), 0);
    }

    private static Typed inPieces(Type type, List<Operation> steps, DwarfTerms machine) {
        List<Typed.InPieces.Piece> pieces = new ArrayList<>();
        int start = 0;
        int bitOffset = 0;
        for (int i = 0; i < steps.size(); i++) {
            if (steps.get(i) instanceof Operation.Piece piece) {
                pieces.addAll(piecesOf(rebased(steps.subList(start, i), start), piece, bitOffset, machine));
                start = i + 1;
                bitOffset += piece.bits();
            }
        }
        return pieces.isEmpty()
                ? new Typed.Unavailable(type, Typed.Unavailable.OPTIMISED_OUT)
                : new Typed.InPieces(type, pieces, 0);
    }

    private static List<Operation> rebased(List<Operation> steps, int start) {
        return steps.stream()
                .map(step -> step instanceof Operation.Jump jump
                        ? new Operation.Jump(jump.target() - start, jump.isConditional())
                        : step)
                .toList();
    }

    /** Empty for a piece that is optimised out. */
    private static List<Typed.InPieces.Piece> piecesOf(
            List<Operation> steps, Operation.Piece piece, int bitOffset, DwarfTerms machine) {
        try {
            return switch (whole(Type.UNSIGNED_LONG, steps, machine)) {
                case Typed.InWord word ->
                    List.of(new Typed.InPieces.Piece(
                            bitOffset,
                            Math.min(piece.bits(), Long.SIZE),
                            word.word().alu(AluOp.RSH, Term.of(piece.bitOffset()))));
                case Typed.InPieces bytes ->
                    split(bitOffset, piece.bits(), at -> bytes.bits(piece.bitOffset() + at * Byte.SIZE, Long.SIZE));
                case Typed.InMemory(Type _, Term address)
                when piece.bitOffset() == 0 ->
                    split(
                            bitOffset,
                            piece.bits(),
                            at -> new Term.Load(
                                    address.plus(at),
                                    new Type.Int("", Math.min(Long.SIZE, piece.bits() - at * Byte.SIZE), false)
                                            .size()));
                default -> List.of();
            };
        } catch (StackMachine.Stuck _) {
            return List.of();
        }
    }

    /** Into words; {@code wordAt} is given the offset of each in bytes. */
    private static List<Typed.InPieces.Piece> split(int bitOffset, int bits, IntFunction<Term> wordAt) {
        return IntStream.range(0, Math.ceilDiv(Math.min(bits, FrameHeader.MAX_FRAME_SIZE * Byte.SIZE), Long.SIZE))
                .mapToObj(i -> new Typed.InPieces.Piece(
                        bitOffset + i * Long.SIZE,
                        Math.min(Long.SIZE, bits - i * Long.SIZE),
                        wordAt.apply(i * Long.BYTES)))
                .toList();
    }
}
