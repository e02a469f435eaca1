package tracegate.compiler.lang.dwarf;

import static tracegate.arch.known.Architectures.HOST;

import java.util.List;
import tracegate.arch.Register;
import tracegate.compiler.lang.abi.DwarfLocation;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.check.Typed;
import tracegate.target.types.Type;

/** Arguments where the calling convention has them. */
public final class Passed {
    private Passed() {}

    public static Typed at(DwarfLocation location, Type type) {
        return switch (location) {
            case DwarfLocation.InRegister(Register register) ->
                new Typed.InWord(type, Term.Given.register(register), 0);
            case DwarfLocation.InRegisterPair(Register low, Register high, int _) ->
                new Typed.InPieces(
                        type,
                        List.of(
                                new Typed.InPieces.Piece(0, Long.SIZE, Term.Given.register(low)),
                                new Typed.InPieces.Piece(Long.SIZE, Long.SIZE, Term.Given.register(high))),
                        0);
            case DwarfLocation.OnStack(int offset) ->
                new Typed.InMemory(
                        type,
                        Term.Given.register(HOST.registers().stackPointer()).plus(offset));
            case DwarfLocation.PointedTo(Register register) -> new Typed.InMemory(type, Term.Given.register(register));
            case DwarfLocation.InMemory(long address) -> new Typed.InMemory(type, Term.of(address));
            case DwarfLocation.Unknown _ -> new Typed.Unavailable(type, "is passed where no probe can read it");
        };
    }
}
