package tracegate.target.dwarf;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.elf.ElfFile;
import tracegate.target.elf.Symbol;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;

/** binutils is the oracle. */
class DebugFileTest {
    @ParameterizedTest
    @ValueSource(strings = {"gcc", "clang"})
    void functionsAndLinesAreWhereNmAndAddr2lineHaveThem(String compiler) {
        Path program = Scratch.compileWith(compiler, "calls.c", "calls", "-g", "-O0", "-pthread");
        ElfFile elf = ElfFile.open(program);
        DebugFile dwarf = DebugFile.open(elf, program, ElfFile.Section::address, DebugServers.NONE);
        List<String[]> functions = Outcome.of("nm", "--line-numbers", program.toString())
                .out()
                .lines()
                .filter(line -> line.matches("\\w+ [Tt] \\w+\t.*calls\\.c:\\d+"))
                .map(line -> line.split("\\s"))
                .toList();

        assertThat(functions).hasSizeGreaterThan(2).allSatisfy(listed -> {
            long address = Long.parseLong(listed[0], 16);
            String line = Outcome.of("addr2line", "-s", "-e", program.toString(), listed[0])
                    .out()
                    .strip();

            assertThat(elf.functionContaining(address + 1).map(Symbol::name)).hasValue(listed[2]);
            assertThat(dwarf.entriesOf(listed[2]))
                    .extracting(SourcePoint::address)
                    .containsExactly(address);
            assertThat(dwarf.lineAt(address).orElseThrow()).endsWith(line);
        });
    }
}
