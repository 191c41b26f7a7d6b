"""What lies outside the buildings: site works, land, trees and travel."""
