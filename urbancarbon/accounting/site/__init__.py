"""The accounts outside the buildings: site works, land, trees and travel."""
