package tracegate.compiler.lang.probe;

import static java.util.stream.Collectors.toSet;
import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import tracegate.arch.Register;
import tracegate.compiler.ir.Op;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.compiler.lang.check.Vocabulary;
import tracegate.platform.support.Lazy;
import tracegate.target.types.Type;

/** A function's return, whose place is the function's entry. */
public final class FunctionCall implements Call {
    /** Of a struct that is passed on the stack. */
    private static final int MAX_SAVED = 64;

    private final Vocabulary entry;
    private final Lazy<Set<Register>> kept;
    private final Pairing pairing;

    /** {@code kept} gives the registers that the return's hook still has as they were on entry. */
    public FunctionCall(Vocabulary entry, Supplier<Set<Register>> kept) {
        this.entry = entry;
        this.kept = new Lazy<>(kept);
        this.pairing = new Pairing(entry.callKey(new Term.Given(new Op.ReadCallPlace())));
    }

    @Override
    public Optional<Typed> variable(String name) {
        return switch (name) {
            case RESULT -> Optional.of(entry.result());
            case ELAPSED -> Optional.of(Pairing.elapsed());
            default -> Optional.empty();
        };
    }

    @Override
    public Typed atReturn(String name, Typed variable) {
        Typed carried = switch (variable) {
            case Typed.Scalar(Type type, Term term) -> new Typed.Scalar(type, fromEntry(term));
            case Typed.InWord(Type type, Term word, int bitOffset) ->
                new Typed.InWord(type, fromEntry(word), bitOffset);
            case Typed.InPieces(Type type, List<Typed.InPieces.Piece> pieces, int bitOffset) ->
                new Typed.InPieces(
                        type,
                        pieces.stream()
                                .map(piece -> new Typed.InPieces.Piece(
                                        piece.bitOffset(), piece.bits(), fromEntry(piece.word())))
                                .toList(),
                        bitOffset);
            case Typed.InMemory(Type type, Term address) when isOnStack(address) -> copied(type, address);
            case Typed.InMemory(Type type, Term address) -> new Typed.InMemory(type, fromEntry(address));
            case Typed.Untyped(String global, Term address) -> new Typed.Untyped(global, fromEntry(address));
            case Typed.Literal _, Typed.PathName _, Typed.Stack _, Typed.CgroupName _, Typed.Unavailable _ -> variable;
        };
        return carried.equals(variable) || !entry.locals().contains(name)
                ? carried
                : new Typed.Unavailable(variable.type(), "is a local, which is gone at the return");
    }

    private static boolean isOnStack(Term address) {
        return address.registers().contains(HOST.registers().stackPointer())
                && address.everyPart().stream().noneMatch(Term.Load.class::isInstance);
    }

    /** The function is free to change what it was given on the stack. */
    private Typed copied(Type type, Term address) {
        if (type.size() > MAX_SAVED) {
            return new Typed.Unavailable(type, "is too large to keep until the return");
        }
        return new Typed.InPieces(
                type,
                IntStream.range(0, Math.ceilDiv(type.size(), Long.BYTES))
                        .mapToObj(i -> new Typed.InPieces.Piece(
                                i * Long.SIZE,
                                Long.SIZE,
                                pairing.fromEntry(new Term.Load(address.plus((long) i * Long.BYTES), Long.BYTES))))
                        .toList(),
                0);
    }

    private Term fromEntry(Term term) {
        // Every hook has the function's own address as its program counter.
        Set<Register> needed = term.registers().stream()
                .filter(register -> !register.isProgramCounter())
                .collect(toSet());
        return needed.isEmpty() || kept.get().containsAll(needed) ? term : pairing.fromEntry(term);
    }

    @Override
    public List<String> names() {
        return List.of(RESULT, ELAPSED);
    }

    @Override
    public Pairing pairing() {
        return pairing;
    }
}
