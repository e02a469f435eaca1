package tracegate.compiler.lang.process;

import static tracegate.arch.known.Architectures.HOST;

import java.util.OptionalLong;
import tracegate.compiler.lang.check.Term;
import tracegate.compiler.lang.dwarf.Addresses;
import tracegate.target.process.LoadedFile;

/** The addresses of a file that each process loads elsewhere. A hit at {@code probed} tells where, by its own. */
record MovedFile(LoadedFile file, long probed) implements Addresses {
    @Override
    public Term at(long address) {
        OptionalLong slot = file.linkage().slotOfVariable(address);
        return slot.isPresent() ? new Term.Load(moved(slot.getAsLong()), Long.BYTES) : moved(address);
    }

    private Term moved(long address) {
        return Term.Given.register(HOST.registers().programCounter()).plus(address - probed);
    }
}
