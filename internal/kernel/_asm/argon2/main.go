// Command argon2 generates Argon2's compression function for AVX2 and AVX-512.
//
// A block is eight rows of eight 128-bit cells. The permutation P is applied to
// each row, and then to each column. Here every lane of a register works on a
// row or column of its own, so no step of P crosses lanes. Columns lie side by
// side in memory already; rows are transposed on the way in and out.
package main

//go:generate go run . -out ../../argon2/compress_amd64.s

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	"github.com/saltmill/saltmill/internal/kernel/_asm/simd"
)

const (
	cellSize  = 16
	rowSize   = 8 * cellSize
	blockSize = 8 * rowSize
	cacheLine = 64
)

func main() {
	ConstraintExpr("!purego")
	compress("compressAVX2", simd.AVX2())
	compress("compressAVX512", simd.AVX512())
	Generate()
}

func compress(name string, u *simd.Unit) {
	TEXT(name, 0, "func(out, prev, ref, next *[128]uint64, xor bool)")
	pointer := func(name string) Mem { return Mem{Base: Load(Param(name), GP64())} }
	g := generator{out: pointer("out"), prev: pointer("prev"), ref: pointer("ref"), next: pointer("next")}
	scratch := simd.Scratch(blockSize + spillSize)
	g.z = scratch
	g.permuter = newPermuter(u, scratch.Offset(blockSize))

	if !u.Is512() {
		Comment("Ask now for the rows that the second turn will need.")
		prefetch(g.ref.Offset(blockSize/2), blockSize/2)
	}
	xor := Load(Param("xor"), GP8())
	TESTB(xor, xor)
	JNZ(LabelRef("xor"))
	g.rows("overwrite_rows", false)
	JMP(LabelRef("columns"))
	Label("xor")
	g.rows("xor_rows", true)
	Label("columns")
	prefetch(g.next, blockSize)
	g.columns()
	VZEROUPPER()
	RET()
}

type generator struct {
	*permuter
	out, prev, ref, next Mem
	z                    Mem // the block between the rows and the columns
}

// rows sets out to prev ^ ref (^ out), and z to P of each row of prev ^ ref.
func (g generator) rows(label string, xor bool) {
	g.turns(label, rowSize, func(at func(block Mem, row, column int) Mem) {
		g.eachSquare(func(row, column int, cells []Op) {
			v := g.registersFor(cells)
			for i := range v {
				out := at(g.out, row+i, column)
				g.Move(at(g.prev, row+i, column), v[i])
				g.Xor(at(g.ref, row+i, column), v[i], v[i])
				if xor {
					g.Xor(out, v[i], g.Temp)
					g.Move(g.Temp, out)
				} else {
					g.Move(v[i], out)
				}
			}
			g.Transpose(v)
			g.copyIfSpilled(v, cells)
		})
		g.permute()
		g.eachSquare(func(row, column int, cells []Op) {
			v := g.registersFor(cells)
			g.copyIfSpilled(cells, v)
			g.Transpose(v)
			for i := range v {
				g.Move(v[i], at(g.z, row+i, column))
			}
		})
	})
}

// eachSquare visits the rows of one turn in squares of Lanes x Lanes cells.
func (g generator) eachSquare(visit func(row, column int, cells []Op)) {
	for n, group := range g.groups {
		for column := 0; column < len(group); column += g.Lanes {
			visit(n*g.Lanes, column, group[column:column+g.Lanes])
		}
	}
}

// columns XORs P of each column of z into out.
func (g generator) columns() {
	g.turns("next_columns", cellSize, func(at func(block Mem, row, column int) Mem) {
		for n, group := range g.groups {
			for row, cell := range group {
				v := g.registerFor(cell)
				g.Move(at(g.z, row, n*g.Lanes), v)
				g.copyIfSpilled([]Op{v}, []Op{cell})
			}
		}
		g.permute()
		for n, group := range g.groups {
			for row, cell := range group {
				v, out := g.registerFor(cell), at(g.out, row, n*g.Lanes)
				g.copyIfSpilled([]Op{cell}, []Op{v})
				g.Xor(out, v, v)
				g.Move(v, out)
			}
		}
	})
}

// turns repeats body until it has covered eight rows or columns, stride bytes
// apart. That is once for AVX-512 and twice for AVX2. at gives the address of a
// cell, counting from the first of this turn.
func (g generator) turns(label string, stride int, body func(at func(block Mem, row, column int) Mem)) {
	offset := GP64()
	XORQ(offset, offset)
	Label(label)
	body(func(block Mem, row, column int) Mem {
		return block.Offset(row*rowSize+column*cellSize).Idx(offset, 1)
	})
	if perTurn := len(g.groups) * g.Lanes; perTurn < 8 {
		ADDQ(U32(perTurn*stride), offset)
		CMPQ(offset, U32(8*stride))
		JB(LabelRef(label))
	}
}

func prefetch(start Mem, size int) {
	for i := 0; i < size; i += cacheLine {
		PREFETCHT0(start.Offset(i))
	}
}
