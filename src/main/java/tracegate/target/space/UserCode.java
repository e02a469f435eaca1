package tracegate.target.space;

import java.util.List;
import java.util.Optional;
import tracegate.arch.FarBranch;
import tracegate.arch.FunctionCode;
import tracegate.target.elf.Symbol;
import tracegate.target.kernel.EventText;
import tracegate.target.names.MangledName;
import tracegate.target.process.ProcessImage;
import tracegate.target.process.Routine;
import tracegate.target.process.RoutineCode;

/** What is alike in all user code, whether it is a process's or a file's. */
public abstract sealed class UserCode implements CodeSpace permits FileSpace, ProcessSpace {
    UserCode() {}

    public abstract ProcessImage currentImage();

    /** Such as "ns::parse(int)+0x12", or the bare address where the file has no symbol for that address. */
    public static String describe(ProcessImage image, long address) {
        return image.functionContaining(address)
                .map(function -> MangledName.describe(function, address))
                .orElse("0x" + Long.toHexString(address));
    }

    @Override
    public String describe(long address) {
        return describe(currentImage(), address);
    }

    @Override
    public EventText eventText() {
        return new EventText("", _ -> Optional.empty());
    }

    @Override
    public Optional<Symbol> functionContaining(long address) {
        return currentImage().functionContaining(address);
    }

    @Override
    public Optional<FunctionCode> codeAt(long address) {
        return currentImage()
                .fileAt(address)
                .filter(file -> !file.isStub(address))
                .flatMap(file -> file.routineAt(address)
                        .filter(routine -> routine.kind() != Routine.Kind.RESOLVER)
                        .map(routine -> new RoutineCode(file, routine)));
    }

    @Override
    public List<FarBranch> branchesTo(Symbol function) {
        return currentImage()
                .fileAt(function.address())
                .map(file -> file.branchesTo(function.address()))
                .orElse(List.of());
    }
}
