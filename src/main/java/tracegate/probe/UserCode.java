package tracegate.probe;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import tracegate.compiler.Places;
import tracegate.elf.Symbol;
import tracegate.kernel.EventSchema;
import tracegate.kernel.EventText;
import tracegate.probe.hook.user.UserHooks;
import tracegate.process.ProcessImage;
import tracegate.process.Routine;
import tracegate.process.RoutineCode;
import tracegate.x86.FarBranch;
import tracegate.x86.FunctionCode;
import tracegate.x86.Register;

/** What is alike in all user code, whether it is a process's or a file's. */
abstract class UserCode implements LiveSpace {
    abstract ProcessImage currentImage();

    @Override
    public List<Library> libraries() {
        return currentImage().libraries().stream()
                .map(library -> new Library(library.path().toString(), false, List.of(library.address())))
                .toList();
    }

    @Override
    public Optional<EventSchema> eventAt(long address) {
        return Optional.empty();
    }

    @Override
    public EventText eventText() {
        return new EventText("", _ -> Optional.empty());
    }

    @Override
    public String describe(long address) {
        return UserHooks.describe(currentImage(), address);
    }

    @Override
    public boolean hasOwnDwarf() {
        return true;
    }

    @Override
    public Places places(boolean realVmlinux) {
        return new Places(List.of());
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

    /** A hook at a return gives the entry's address as its program counter, which is all that a global needs. */
    @Override
    public Set<Register> keptUntilReturn(long address) {
        return Set.of(Register.RIP);
    }

    @Override
    public List<FarBranch> branchesTo(Symbol function) {
        return currentImage()
                .fileAt(function.address())
                .map(file -> file.branchesTo(function.address()))
                .orElse(List.of());
    }
}
